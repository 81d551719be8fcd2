"""The time of each solved instance, in rising order."""

from sbva.analysis._render.curves import all_instances
from sbva.analysis._render.request import Request
from sbva.analysis._render.saving import Figure


def draw(request: Request) -> Figure:
    return all_instances(request, is_cactus=True)
