// Tells a browser that is too old so. The syntax is old on purpose: that browser has to read it.
(function () {
  var WARNINGS = {
    en: "This browser is too old, and pages may not work. Use Chrome or Edge 105, Safari 16 or Firefox 121, or a later one.",
    "zh-hans": "浏览器版本过旧，页面可能无法正常使用。请使用 Chrome 或 Edge 105、Safari 16、Firefox 121 及以上版本。"
  };
  try {
    // The newest features that the pages cannot do without.
    document.querySelector("html:has(body)");
    if (AbortSignal.timeout && HTMLFormElement.prototype.requestSubmit) return;
  } catch (error) {
    // It lacks one of them.
  }
  var warning = document.createElement("p");
  var main = document.getElementsByTagName("main")[0];
  warning.className = "alert alert-danger";
  warning.setAttribute("role", "alert");
  warning.appendChild(document.createTextNode(WARNINGS[document.documentElement.lang] || WARNINGS.en));
  main.insertBefore(warning, main.firstChild);
})();
