"""The flags that say which model is fitted, and how."""

from __future__ import annotations

from typing import Any

import click

from .options import Decorator, setting, together


def fitting(**defaults: Any) -> Decorator:
    """`defaults` go to the flags that a starting model can also set."""
    return together(
        setting("--transform", help="Applied first: natural logarithm, no scaling.", **defaults),
        setting("--noise", help="With t, the degrees of freedom are estimated.", **defaults),
        click.option("--shared-variance", is_flag=True, help="One variance for all states.", **defaults),
        setting("--init", help="A seeded search over starts, or the paper's Algorithm 4 alone."),
        setting("--starts", help="Starts for each number of states.  [default: 14, more for short series]"),
        setting("--window", help="Rows in the windows that starts come from.  [default: 30, more at high orders]"),
        setting("--max-iter", help="The most EM steps from one start."),
        setting("--tol", help="EM stops when three steps gain less log-likelihood a row."),
    )
