"""An error model as a scipy distribution."""

from typing import TYPE_CHECKING, Any

from scipy import stats

if TYPE_CHECKING:
    from tailrisk.distributions.base import ErrorModel


class _Bridge(stats.rv_continuous):
    """Hands every method to the model, so scipy never falls back on ``1 - cdf`` or on root finding."""

    def __init__(self, model: "ErrorModel", **settings: Any) -> None:
        self.model = model
        super().__init__(**settings)

    def _updated_ctor_param(self) -> dict[str, Any]:
        # Freezing builds a new instance from these arguments.
        return {**super()._updated_ctor_param(), "model": self.model}

    def _pdf(self, x: Any) -> Any:
        return self.model.pdf(x)

    def _logpdf(self, x: Any) -> Any:
        return self.model.logpdf(x)

    def _cdf(self, x: Any) -> Any:
        return self.model.cdf(x)

    def _logcdf(self, x: Any) -> Any:
        return self.model.logcdf(x)

    def _sf(self, x: Any) -> Any:
        return self.model.sf(x)

    def _logsf(self, x: Any) -> Any:
        return self.model.logsf(x)

    def _ppf(self, q: Any) -> Any:
        return self.model.ppf(q)

    def _isf(self, q: Any) -> Any:
        return self.model.isf(q)

    def _stats(self) -> tuple[float, float, None, None]:
        return self.model.mean(), self.model.var(), None, None


def frozen(model: "ErrorModel") -> Any:
    low, high = model.support()
    return _Bridge(model, a=low, b=high, name="tailrisk").freeze()
