"""The shapes of the API's answers, which OpenAPI describes."""

import datetime as dt
from typing import Any, Generic, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from toras.app.team.briefings import Acknowledgement, Briefing
from toras.app.team.review.queue import Comment, Decision, Event, Reviewed
from toras.core.events import Severity

T = TypeVar("T")


class Problem(BaseModel):
    detail: str = Field(description="What is wrong, and what to do about it.")
    field: str | None = Field(description="The parameter or key that is at fault.")


class Items(BaseModel, Generic[T]):
    items: list[T]
    next: str | None = Field(None, description="The URL of the next page.")


class EventRow(BaseModel):
    """All the columns of `toras export events`, and two more."""

    model_config = ConfigDict(extra="allow")

    event_id: str
    review: Literal["open", "confirmed", "dismissed"]
    severity: Severity | None
    awaits_approval: bool = Field(description="Its dismissal has been proposed to a manager.")

    @classmethod
    def of(cls, event: Event) -> "EventRow":
        return cls.model_validate(event.row | {"severity": event.severity, "awaits_approval": event.proposed})


class EventDetail(EventRow):
    decisions: list[Decision]
    comments: list[Comment]


class ReviewOutcome(BaseModel):
    event_id: str
    review: Literal["open", "confirmed", "dismissed"]
    awaits_approval: bool = Field(
        description="The event is critical, so it stays open until a manager agrees."
    )
    decision: Decision
    replaced: Decision | None = Field(description="The decision that stood until this one, if any did.")

    @classmethod
    def of(cls, made: Reviewed) -> "ReviewOutcome":
        is_held = made.decision.review == "proposed"
        review: Any = "open" if is_held else made.decision.review
        return cls(
            event_id=made.decision.event_id,
            review=review,
            awaits_approval=is_held,
            decision=made.decision,
            replaced=made.replaced,
        )


class BriefingRow(BaseModel):
    date: dt.date
    train: str
    issue: int
    shown_level: int | None
    driver: str | None
    state: str | None = Field(description="read, outdated, unread or no_driver. An analyst is not told.")
    acknowledgements: list[Acknowledgement]

    @classmethod
    def of(cls, briefing: Briefing, with_state: bool) -> "BriefingRow":
        return cls(
            date=briefing.date,
            train=briefing.summary.train,
            issue=briefing.summary.issue,
            shown_level=briefing.summary.shown_level,
            driver=briefing.driver,
            state=briefing.state if with_state else None,
            acknowledgements=briefing.acknowledgements,
        )
