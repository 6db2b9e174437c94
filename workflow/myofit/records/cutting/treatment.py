"""What the cutting did to each record, as the study's records.csv tells it."""

import math
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Treatment:
    """What was done to one record, or to a stretch left out: a row of the study's records.csv."""

    file: str
    record: str
    temperature_c: float
    sample_rate_hz: float
    used: bool = False
    onset_s: float = math.nan
    onset_from: str = ""
    end_s: float = math.nan
    zero_pn: float = math.nan
    baseline_sd_pn: float = math.nan
    samples: int = 0
    missing_samples: int = 0
    note: str = ""
    preparation: str = ""
    condition: str = ""
    motors: float = math.nan
    concentrations: str = ""
    baseline_from: str = ""
    zero_age_s: float = math.nan
    glitches: int = 0
    saturated_samples: int = 0
    excluded_samples: int = 0
    exclude: str = ""  # The user's reason for leaving it out.

    def excluded(self, reason: str) -> "Treatment":
        """As it is, if there is no reason."""
        left_out = replace(self, used=False, note=f"excluded: {reason}", exclude=reason)
        return left_out if reason else self
