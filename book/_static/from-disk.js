// Search fetches each page for its excerpt, which a browser forbids when the book is on disk.
if (location.protocol === "file:") DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = false;
