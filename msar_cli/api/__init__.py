"""The Python API, which the commands use too. Its public names are those of `msar_cli.__all__`."""
