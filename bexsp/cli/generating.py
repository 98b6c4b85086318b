"""`bexsp generate`."""

from typing import Annotated

from typer import Option

from bexsp.cli import flags


def generate(
    out: flags.Out,
    sites: Annotated[int, Option(help="Candidate sites (n).")] = 100,
    pairs: Annotated[int | None, Option(help="Origin-destination pairs (m). [default: twice the sites]")] = None,
    recipe: Annotated[str, Option(help="bexslp has modules; mbsslp has single slots and dropout.")] = "bexslp",
    coverage: Annotated[float | None, Option(help="The share to serve, from 0 to 1. [default: 1 or 0.8]")] = None,
    seed: Annotated[int, Option(min=0, help="The same seed gives the same instance.")] = 0,
) -> None:
    """Write a synthetic instance by a published recipe."""
    from bexsp.model import write_instance
    from bexsp.model.generate import generate_instance

    flags.check_writable(out)
    instance = generate_instance(sites, pairs or 2 * sites, seed=seed, recipe=recipe)
    write_instance(instance.with_limits(**flags.given(min_coverage=coverage)), out)
    print(f"{instance.name}: {len(instance.sites):,} sites, {len(instance.demand):,} demand rows")
