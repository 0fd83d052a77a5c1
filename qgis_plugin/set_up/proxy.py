"""QGIS's proxy settings, as the variables that pip and uv read."""

from __future__ import annotations

import sys
from urllib.parse import quote, urlsplit

from qgis.core import QgsApplication, QgsSettings
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtNetwork import QNetworkProxy, QNetworkProxyFactory, QNetworkProxyQuery

# Never visited. A system's proxy script only has to see an address on the internet.
_OUTSIDE = "https://www.python.org"


def proxy_variables() -> dict[str, str]:
    """Call this on the main thread, where QGIS can ask for its master password."""
    settings = QgsSettings()
    settings.beginGroup("proxy")
    if not settings.value("proxyEnabled", False, bool):
        return {}
    proxy = _proxy(settings)
    if not proxy.hostName():
        return {}
    scheme = "socks5h" if proxy.type() == QNetworkProxy.ProxyType.Socks5Proxy else "http"
    login = ":".join(quote(part, safe="") for part in (proxy.user(), proxy.password())) + "@"
    port = f":{proxy.port()}" if proxy.port() else ""
    address = f"{scheme}://{login if proxy.user() else ''}{proxy.hostName()}{port}"
    listed = settings.value("noProxyUrls") or []
    direct = (_host(text) for text in ([listed] if isinstance(listed, str) else listed))
    found = {"HTTP_PROXY": address, "HTTPS_PROXY": address, "NO_PROXY": ",".join(filter(None, direct))}
    if sys.platform != "win32":  # Where a system tells the two cases apart, the lower wins.
        found |= {name.lower(): value for name, value in found.items()}
    return found


def _proxy(settings: QgsSettings) -> QNetworkProxy:
    kind, types = settings.value("proxyType", ""), QNetworkProxy.ProxyType
    if kind == "DefaultProxy":
        return QNetworkProxyFactory.systemProxyForQuery(QNetworkProxyQuery(QUrl(_OUTSIDE)))[0]
    port = str(settings.value("proxyPort", "")).strip()
    proxy = QNetworkProxy(
        types.Socks5Proxy if kind == "Socks5Proxy" else types.HttpProxy,
        _host(settings.value("proxyHost", "", str)),
        int(port) if port.isdigit() else 0,
        settings.value("proxyUser", "", str),
        settings.value("proxyPassword", "", str),
    )
    if stored_login := settings.value("authcfg", "", str):
        QgsApplication.authManager().updateNetworkProxy(proxy, stored_login)
    return proxy


def _host(text: str) -> str:
    """People type a host with and without its http://."""
    return urlsplit(text.strip() if "://" in text else f"//{text.strip()}").hostname or ""
