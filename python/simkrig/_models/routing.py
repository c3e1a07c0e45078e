"""scikit-learn's metadata routing. The requests are plain data, so they pickle without it."""

import inspect
from collections.abc import Mapping
from typing import Any, TypeAlias, TypeVar

RoutedT = TypeVar("RoutedT", bound="Routed")
Request: TypeAlias = bool | str | None


class Routed:
    """Tells pipelines and searches which further arguments to pass on."""

    # By method, then by argument. Replaced and never changed, so that clones may share it.
    _requests: Mapping[str, Mapping[str, Request]] = {}

    def _routable(self, method: str) -> list[str]:
        return [
            name
            for name, own in inspect.signature(getattr(self, method)).parameters.items()
            if name not in ("X", "y", "Y") and own.kind not in (own.VAR_POSITIONAL, own.VAR_KEYWORD)
        ]

    def _request(self: RoutedT, method: str, requests: Mapping[str, Request]) -> RoutedT:
        known = self._routable(method)
        for name, request in requests.items():
            if name not in known:
                raise TypeError(
                    f"{type(self).__name__}.{method} has no argument {name!r} to request; it has "
                    f"{', '.join(known) or 'none'}"
                )
            is_alias = isinstance(request, str) and request.isidentifier()
            if not (is_alias or request is None or isinstance(request, bool)):
                raise ValueError(
                    f"the request for {name} must be True, False, None or a name, not {request!r}"
                )
        self._requests = {**self._requests, method: {**self._requests.get(method, {}), **requests}}
        return self

    def set_fit_request(self: RoutedT, **requests: Request) -> RoutedT:
        """Says which arguments of `fit` scikit-learn passes on, when its metadata routing is on.

        Parameters
        ----------
        **requests
            By the argument's name: True to get it, False not to, or the name that the pipeline gets
            it under. None, as at first, makes passing it an error.

        Returns
        -------
        Model
            This model.

        Examples
        --------
        >>> sk.Kriging().set_fit_request(noise_variance=True)
        Kriging()
        """
        return self._request("fit", requests)

    def set_predict_request(self: RoutedT, **requests: Request) -> RoutedT:
        """Says which arguments of `predict` scikit-learn passes on.

        Parameters
        ----------
        **requests
            As for `set_fit_request`.

        Returns
        -------
        Model
            This model.

        Examples
        --------
        >>> sk.Kriging().set_predict_request(return_std=True)
        Kriging()
        """
        return self._request("predict", requests)

    def set_score_request(self: RoutedT, **requests: Request) -> RoutedT:
        """Says which arguments of `score` scikit-learn passes on.

        Parameters
        ----------
        **requests
            As for `set_fit_request`.

        Returns
        -------
        Model
            This model.

        Examples
        --------
        >>> sk.Kriging().set_score_request(sample_weight=True)
        Kriging()
        """
        return self._request("score", requests)

    def get_metadata_routing(self) -> Any:
        """The requests, as scikit-learn reads them. It needs scikit-learn 1.3 or later.

        Returns
        -------
        sklearn.utils.metadata_routing.MetadataRequest
            Those of `fit`, `predict` and `score`.

        Examples
        --------
        >>> routing = sk.Kriging().set_fit_request(noise_variance=True).get_metadata_routing()
        >>> routing.fit.requests["noise_variance"]
        True
        """
        from sklearn.utils.metadata_routing import MetadataRequest

        routing = MetadataRequest(owner=type(self).__name__)
        for method in ("fit", "predict", "score"):
            given = self._requests.get(method, {})
            for name in self._routable(method):
                getattr(routing, method).add_request(param=name, alias=given.get(name))
        return routing
