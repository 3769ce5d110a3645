"""A sample of observed errors, with what is known of how it was collected."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tailrisk import checks
from tailrisk.arrays import FloatArray, IntArray
from tailrisk.data.account import SampleAccount
from tailrisk.data.classes import Classes
from tailrisk.data.extracted import ExtractedSample
from tailrisk.data.units import convert, unit_name
from tailrisk.errors import InputError, NotEnoughData
from tailrisk.files import readable
from tailrisk.findings.base import Finding, warn
from tailrisk.findings.samples import BLANK_VALUES
from tailrisk.spelling import spell

MOST_OBSERVATIONS = 200_000_000


@dataclass(frozen=True)
class Origin:
    """Where a table or a sample came from, as reports show it."""

    path: str
    sha256: str
    _: KW_ONLY
    column: str | None = None
    unit: str | None = None
    """The unit of the values in the file."""
    unit_source: str | None = None
    """How the unit became known, in words, such as "the header"."""
    simulated: bool = False
    gate_nm: float | None = None
    """The narrowest gate of the on-route rule, if one made this sample."""
    extraction: ExtractedSample | None = field(
        default=None, compare=False, repr=False, metadata={"internal": True}
    )
    """The passes behind the sample, if `tailrisk extract` made it. A saved model does not hold them."""
    account: SampleAccount | None = field(
        default=None, compare=False, repr=False, metadata={"internal": True}
    )
    """What a report says of the sample. A saved model does not hold it."""
    period_min: float | None = None
    """For gain/loss, the time over which it arose, where that is known."""
    negated: bool = False
    """The file held losses, whose sign was turned to make them gains."""
    notes: tuple[str, ...] = ()
    """How the file was read or made, a sentence each."""
    doubts: tuple[Finding, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "path", readable(str(self.path)))


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Sample:
    """Observed errors.

    Parameters
    ----------
    values
        The errors. NaN marks a missing value: it is left out, counted in `missing`, and is no part of `total`.
    counts
        How often each value was seen, for a frequency table.
    total
        The number of observations, with those below `floor` that were not reported. By default, those given.
    floor
        Only errors of at least this size were reported. It needs `total`.
    resolution
        The values are rounded to this step. By default it is detected; 0 declares them exact.
    edges
        For a frequency table with classes of uneven width, their edges. Each value is then the middle of its
        class. `Sample.from_classes` works both out.
    unit
        Such as "NM", "m", "ft", "min" or "s".
    absolute
        The values are sizes without a side; each side is taken to hold half of them.
    columns
        Other facts about each value, such as its flight, by name.

    >>> Sample([-1, 0, 1], counts=[10, 80, 10], resolution=1, unit="min").total
    100
    """

    values: FloatArray
    counts: IntArray | None
    total: int
    floor: float | None
    resolution: float | None
    unit: str | None
    absolute: bool
    missing: int
    columns: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    origin: Origin | None = None
    edges: FloatArray | None = None

    def __init__(
        self,
        values: ArrayLike,
        *,
        counts: ArrayLike | None = None,
        total: int | None = None,
        floor: float | None = None,
        resolution: float | None = None,
        edges: ArrayLike | None = None,
        unit: str | None = None,
        absolute: bool = False,
        columns: Mapping[str, ArrayLike] | None = None,
        missing: int = 0,
        origin: Origin | None = None,
    ) -> None:
        given = _values(values)
        keep = ~np.isnan(given)
        tally = None if counts is None else _counts(counts, given.size)
        blanks = int((~keep).sum() if tally is None else tally[~keep].sum())
        if blanks:
            warn(BLANK_VALUES, count=blanks)
        if tally is not None:
            keep &= tally > 0
            tally = tally[keep]
        kept = given[keep]
        kept.flags.writeable = False
        size = kept.size if tally is None else int(tally.sum())
        if size == 0:
            raise NotEnoughData("The sample holds no values. Check the file and the column.")
        if size > MOST_OBSERVATIONS:
            raise InputError(
                f"The sample holds {size:,} observations; the limit is {MOST_OBSERVATIONS:,}. "
                "Give the large errors only, with a floor and the total."
            )
        if absolute and kept.min() < 0:
            raise InputError(
                f"The values are declared absolute, but one is {kept.min():g}. Drop {spell('absolute', True)}."
            )
        step = None if resolution is None else checks.non_negative("resolution", resolution)
        vars(self).update(
            values=kept,
            counts=tally,
            total=_total(total, size, floor),
            floor=_floor(floor, kept),
            resolution=step,
            edges=None if edges is None else _edges(edges, kept, step, absolute),
            unit=None if unit is None else unit_name(unit),
            absolute=absolute,
            missing=missing + blanks,
            columns={name: _column(name, each, given.size)[keep] for name, each in (columns or {}).items()},
            origin=origin,
        )

    @classmethod
    def from_classes(cls, edges: ArrayLike, counts: ArrayLike, **options: Any) -> "Sample":
        """A frequency table whose classes may differ in width, and be open at either end.

        Fits use the probability of each whole class (the interval-censored likelihood).

        Parameters
        ----------
        edges
            Ascending, and one more than the counts, as in `numpy.histogram`. The first may be ``-inf``, and
            the last ``inf``.
        counts
            The number of observations in each class.
        options
            Those of `Sample`, such as `unit` and `absolute`.

        Returns
        -------
        Sample
            Its `values` are the middles of the classes. That of an open class only stands in for it.

        Examples
        --------
        >>> Sample.from_classes([0, 1, 2, 5, np.inf], [900, 80, 17, 3], unit="NM", absolute=True).total
        1000
        """
        classes = Classes.of(edges)
        return cls(
            classes.middles(np.asarray(edges, dtype=float)[:-1]), counts=counts, edges=edges, **options
        )

    @property
    def size(self) -> int:
        """The number of observations given; `total` adds those below the floor."""
        return self.values.size if self.counts is None else int(self.counts.sum())

    def __len__(self) -> int:
        return self.size

    def __repr__(self) -> str:
        return f"Sample({self.size:,} values of {self.total:,} observations, unit={self.unit!r})"

    def observations(self) -> FloatArray:
        """One value for each observation: a frequency table written out."""
        return self.values if self.counts is None else np.repeat(self.values, self.counts)

    def replace(self, **changes: Any) -> "Sample":
        """A copy with some arguments changed."""
        arguments = {**vars(self), **changes}
        return Sample(arguments.pop("values"), **arguments)

    def to_unit(self, unit: str) -> "Sample":
        """The same observations in another unit."""
        if self.unit is None:
            raise InputError(f"The unit of the sample is not known. State it with {spell('unit')}.")
        if unit_name(unit) == self.unit:
            return self
        factor = convert(1.0, self.unit, unit)
        return self.replace(
            values=self.values * factor,
            floor=self.floor and self.floor * factor,
            resolution=self.resolution and self.resolution * factor,
            edges=None if self.edges is None else self.edges * factor,
            unit=unit,
        )


def classes_of(sample: Sample) -> Classes | None:
    """None unless the sample is a frequency table with uneven or open classes."""
    return None if sample.edges is None else Classes(sample.edges)


def negated(sample: Sample) -> Sample:
    """The same observations with their sign turned."""
    edges = None if sample.edges is None else 0.0 - sample.edges[::-1]
    return sample.replace(values=0.0 - sample.values, edges=edges)


def as_sample(data: "Sample | ArrayLike") -> Sample:
    """A sample as it is, or one of an array or a Series. A time index is kept, in UTC."""
    if isinstance(data, Sample):
        return data
    index = getattr(data, "index", None)
    if index is None or not hasattr(index, "tz_convert"):
        return Sample(data)
    return Sample(data, columns={"time": index if index.tz is None else index.tz_convert(None)})


def _values(values: ArrayLike) -> FloatArray:
    array = checks.numbers("The sample", values)
    if array.ndim == 2 and array.shape[1] == 1:
        array = array[:, 0]
    if array.ndim != 1:
        raise InputError(f"The sample must be one column of numbers, not an array of shape {array.shape}.")
    if np.isinf(array).any():
        position = int(np.flatnonzero(np.isinf(array))[0]) + 1
        raise InputError(f"Value {position:,} of the sample is infinite. Correct it, or leave it blank.")
    return array


def _edges(edges: ArrayLike, values: FloatArray, resolution: float | None, absolute: bool) -> FloatArray:
    classes = Classes.of(edges)
    if resolution is not None:
        raise InputError(f"The classes say how finely the values are known. Drop {spell('resolution')}.")
    if absolute and classes.edges[0] < 0:
        raise InputError(
            f"The values are declared absolute, but a class starts at {classes.edges[0]:g}. Drop "
            f"{spell('absolute', True)}."
        )
    if not np.allclose(values, classes.middles(values), rtol=0, atol=1e-6 * classes.narrowest):
        raise InputError("With edges, each value must be the middle of its class. Use Sample.from_classes.")
    return classes.edges


def _counts(counts: ArrayLike, size: int) -> IntArray:
    array = checks.finite_numbers("counts", counts)
    if array.shape != (size,):
        raise InputError(f"There are {size:,} values but {array.size:,} counts. Give one count a value.")
    wrong = (array < 0) | (array != np.round(array)) | (array > 2**53)
    if wrong.any():
        raise InputError(f"Counts must be whole numbers of 0 or more, not {array[wrong][0]:g}.")
    return array.astype(np.int64)


def _column(name: str, column: ArrayLike, size: int) -> NDArray[Any]:
    array = np.asarray(column)
    if array.shape != (size,):
        raise InputError(f"Column {name!r} has {array.size:,} entries for {size:,} values. Give one a value.")
    return array


def _total(total: int | None, size: int, floor: float | None) -> int:
    if total is None:
        if floor is not None:
            raise InputError(
                f"Reports above a floor give no rate without the number of flights. Add {spell('total')}."
            )
        return size
    number = checks.whole("total", total, least=1)
    if number < size:
        raise InputError(f"The total, {number:,}, is below the {size:,} values given. Count every flight.")
    return number


def _floor(floor: float | None, values: FloatArray) -> float | None:
    if floor is None:
        return None
    limit = checks.positive("floor", floor)
    smallest = float(np.abs(values).min())
    if smallest < limit * (1 - 1e-12):
        raise InputError(
            f"The floor is {limit:g}, but a reported error has size {smallest:g}. "
            "Lower the floor, or remove the reports below it."
        )
    return limit
