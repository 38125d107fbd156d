"""The city file's `schedules` and `operations`: running unattended."""

from pydantic import Field, field_validator

from dockshift.config.section import Section, is_url


class Schedules(Section):
    """When `dockshift serve` starts each flow: cron lines on the city's clock, or `off`."""

    nightly: str | None = Field(
        None,
        description="By default 30 minutes before the shift, or sooner if spring skips that time.",
    )
    refresh: str = Field("*/15 * * * *", description="Each run archives a status snapshot.")
    dispatch: str = Field("off", description="For example `*/5 6-21 * * *`.")


class Operations(Section):
    """Where work runs, and who hears of a failure."""

    webhook: str | None = Field(None, description="A URL that is sent JSON when a flow fails.")
    dask_scheduler: str | None = Field(
        None, description="Such as `tcp://host:8786`. Without it, work runs on local processes."
    )

    @field_validator("webhook")
    @classmethod
    def _is_a_url(cls, url: str | None) -> str | None:
        if url is not None and not is_url(url):
            raise ValueError("this is no URL. Begin it with http:// or https://.")
        return url
