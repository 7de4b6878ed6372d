"""The flags that say which model is fitted, and how."""

from __future__ import annotations

from typing import Any

import click

from ..settings import SHARED_PARTS
from .options import Decorator, setting, together

pool = click.option("--pool", is_flag=True, help="One model for all the series, each with its own run of the chain.")


def fitting(**defaults: Any) -> Decorator:
    """`defaults` go to the flags that a starting model can also set."""
    return together(
        setting("--transform", help="Applied first: natural logarithm, no scaling.", **defaults),
        setting("--noise", help="With t, the degrees of freedom are estimated.", **defaults),
        click.option("--shared-variance", is_flag=True, help="One variance for all states.", **defaults),
        click.option(
            "--shared",
            multiple=True,
            type=click.Choice(SHARED_PARTS),
            help="One value for all states; repeat for more.",
        ),
        click.option(
            "--shared-exog", multiple=True, metavar="NAME", help="A regressor with one coefficient for all states."
        ),
        click.option("--no-intercept", is_flag=True, help="Fix the intercept, or the mean, at 0.", **defaults),
        click.option(
            "--transition-exog",
            multiple=True,
            metavar="NAME",
            help="A column whose value drives the move into its row.",
        ),
        setting("--form", help="Mean is Hamilton's: lags are taken about their own states' means.", **defaults),
        setting("--exog-transform", help="Applied to the regressors.", **defaults),
        setting("--sort-states", help="States are numbered by this, rising.", **defaults),
        setting("--init", help="A seeded search over starts, or the paper's Algorithm 4 alone."),
        setting("--starts", help="Starts for each number of states.  [default: 12, more for short series]"),
        setting("--window", help="Rows in the windows that starts come from.  [default: 30, more at high orders]"),
        setting("--max-iter", help="The most EM steps from one start."),
        setting("--tol", help="EM stops when three steps gain less log-likelihood a row."),
    )
