"""The city file's `demand` and `penalty`."""

from pydantic import Field

from dockshift.config.section import Section


class Demand(Section):
    """How demand is forecast."""


class Penalty(Section):
    """What a shortage costs."""

    lost_rental_weight: float = Field(1, ge=0, description="The cost of a rider with no bike.")
    refused_return_weight: float = Field(1, ge=0, description="The cost of a rider with no dock.")
