-- +goose Up
CREATE TABLE head (one INTEGER PRIMARY KEY CHECK (one = 1), signed BLOB NOT NULL, items INTEGER NOT NULL, sales INTEGER NOT NULL);

-- The index, the pages and the sales as the provider hashed them, to pass on to neighbours.
CREATE TABLE parts (hash BLOB PRIMARY KEY, body BLOB NOT NULL);
CREATE TABLE covers (hash BLOB PRIMARY KEY, body BLOB NOT NULL);

CREATE TABLE listings (
    id        TEXT PRIMARY KEY,
    page      INTEGER NOT NULL,
    root      BLOB NOT NULL,
    folded    TEXT NOT NULL,
    withdrawn INTEGER NOT NULL,
    sales     INTEGER NOT NULL DEFAULT 0,
    cover     BLOB,
    body      BLOB NOT NULL
);
CREATE INDEX listings_by_page ON listings (page);
CREATE INDEX listings_by_root ON listings (root);
-- A search reads only this index.
CREATE INDEX listings_by_rank ON listings (withdrawn, sales DESC, folded, id);
