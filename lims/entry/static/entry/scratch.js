// A sheet with no job behind it: its values live in the page.

/** `changed(isTyping)` is called after each change. */
export function scratchSheet(start, changed) {
  const committed = new Map(Object.entries(start));
  const typing = new Map();
  return {
    values: () => new Map([...committed, ...typing].filter(([path, value]) => value || typing.has(path))),
    mark: (path) => (typing.has(path) ? "typing" : ""),
    type(path, text) {
      typing.set(path, text);
      changed(true);
    },
    abandon(path) {
      typing.delete(path);
      changed(false);
    },
    commit(cells) {
      for (const [path, value] of cells) {
        committed.set(path, value);
        typing.delete(path);
      }
      changed(false);
    },
  };
}
