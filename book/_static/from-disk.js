// A page that was opened from disk may load scripts, but may not fetch any other file.

if (location.protocol === "file:") {
  // Search fetches each page for its excerpt.
  DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = false;

  // With its accessibility on, MathJax fetches rules of speech, and shows no formula without them.
  // So the build writes them as scripts too. MathJax sets SREfeature, and we keep our loader in that.
  const folder = new URL("mathjax/sre/mathmaps/", document.currentScript.src);
  /** @type {(language: string) => Promise<string>} */
  const custom = (language) =>
    new Promise((resolve, reject) => {
      const script = document.createElement("script");
      script.src = new URL(`${language}.js`, folder);
      script.addEventListener("load", () => resolve(JSON.stringify(globalThis.SPEECH_RULES)));
      script.addEventListener("error", reject);
      document.head.append(script);
    });
  let features = {};
  Object.defineProperty(globalThis, "SREfeature", {
    get: () => ({ ...features, custom }),
    set(theirs) {
      features = theirs;
    },
  });
}
