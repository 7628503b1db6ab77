"""A campaign's forecast."""

from dataclasses import dataclass

from pydantic import TypeAdapter

from followback.storage.plans import StoredPlan, StoredStep


@dataclass(frozen=True, kw_only=True)
class Prospect:
    """Simulated figures, as in a `Forecast`. Targets that follow already are counted."""

    expected_target_follows: float
    standard_error: float
    interval: tuple[float, float]
    targets_only: float
    chance_of_any: float | None = None
    likely_range: tuple[int, int] | None = None
    gain_range: tuple[float, float] | None = None
    worth_its_steps: bool | None = None
    warnings: tuple[str, ...] = ()

    @classmethod
    def certain(cls, won: int) -> "Prospect":
        """Where no step and no answer is still to come."""
        return cls(
            expected_target_follows=float(won),
            standard_error=0.0,
            interval=(float(won), float(won)),
            targets_only=float(won),
            chance_of_any=float(won > 0),
            likely_range=(won, won),
        )

    @classmethod
    def of_plan(cls, plan: StoredPlan) -> "Prospect":
        return TypeAdapter(cls).validate_json(plan.prospect)

    def to_json(self) -> str:
        return TypeAdapter(Prospect).dump_json(self).decode()


@dataclass(frozen=True, kw_only=True)
class PlanForecast:
    """The steps to come, their forecast, and each target's chance by its account's number."""

    prospect: Prospect
    steps: list[StoredStep]
    chances: dict[int, float]
