"""The form of one entry in the table of effects, which is in `rig.py`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from myofit.model.kinds import Kind

Rig = Mapping[str, float]  # The values of the effects' parameters, by name.


@dataclass(frozen=True)
class Effect:
    """One way in which a real experiment differs from independent motors and white noise.

    Most effects need only `title`, `kinds` and `finding`.

    Attributes
    ----------
    title
        Completes the report's sentence "No sign of ...", as "mains hum" does.
    kinds
        Its parameters by name. The first is its *size*, which switches the whole effect off at its
        `absent` value, and needs a `linear_below` and a `typical`. Any others give its *shape*,
        such as a corner frequency, and are fitted only with the size.

        A name becomes a key of the config, a key of the rig and a `parameter` in the tables. Write
        it in lower case with underscores. It must not start as the names in `quantities.py` do,
        such as with load_ or q10_. No scheme can then have a rate or a force of that name.
    finding
        The report's sentence if the effect is there. A parameter's name in braces stands for its
        value with its unit, as in "The zero wanders by {drift}." A `Result`'s printout has it only
        if the effect was left to `auto`, and was found.
    covariance
        For a stationary Gaussian noise, a function that gives its autocovariance in pN². It takes
        an array of lags in s, and then the parameters in the order of `kinds`. The simulator adds
        such a noise by itself, before the transducer's filter.
    second_to
        The name of another effect's size, if this is a second effect of the same form. Either
        could stand in for the other, so the second is held while the first is tested. It is
        mentioned only if it is found.
    between_preparations
        Whether the size is an SD between preparations, which changes nothing within a record. Only
        the scatter between preparations then measures it, and a study with one does not fit it.
    default_shape
        The values of any shapes that `simulation.rig` may leave out. It must state the others.
    replaces
        The names of the sizes of other effects that this one explains. An effect that replaces
        some is fitted only where the config states it. Those others are then left out, unless the
        config states them too.
    """

    title: str
    kinds: Mapping[str, Kind]
    finding: str
    covariance: Callable[..., np.ndarray] | None = field(default=None, repr=False)
    second_to: str | None = None
    between_preparations: bool = False
    default_shape: Mapping[str, float] = field(default_factory=dict)
    replaces: tuple[str, ...] = ()

    @property
    def size(self) -> str:
        """The name of its first parameter, which also names the effect in rig.csv."""
        return next(iter(self.kinds))

    def present(self, rig: Rig) -> bool:
        """Tell whether the rig has this effect, at any size but the `absent` one."""
        absent = self.kinds[self.size].absent
        return rig.get(self.size, absent) != absent
