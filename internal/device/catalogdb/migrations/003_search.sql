-- +goose Up
DROP TABLE listings;
CREATE TABLE listings (
    id         TEXT PRIMARY KEY,
    page       INTEGER NOT NULL,
    root       BLOB NOT NULL,
    folded     TEXT NOT NULL, -- search.Title
    words      BLOB NOT NULL, -- search.Key; SQLite looks through bytes faster than through text
    collection TEXT NOT NULL,
    language   TEXT NOT NULL,
    kind       TEXT NOT NULL,
    withdrawn  INTEGER NOT NULL,
    sales      INTEGER NOT NULL DEFAULT 0,
    cover      BLOB,
    body       BLOB NOT NULL
);
CREATE INDEX listings_by_page ON listings (page);
CREATE INDEX listings_by_root ON listings (root);
CREATE INDEX listings_by_title ON listings (folded);
CREATE INDEX listings_by_group ON listings (collection, language, kind) WHERE withdrawn = 0;
-- A search for words reads only this index.
CREATE INDEX listings_by_rank ON listings (withdrawn, sales DESC, words, id);
INSERT OR IGNORE INTO reread SELECT one FROM head;
