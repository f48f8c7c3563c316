-- +goose Up
ALTER TABLE membership ADD COLUMN reached BLOB; -- an earlier statement, which the entries reach even while more are coming
ALTER TABLE membership ADD COLUMN answered INTEGER NOT NULL DEFAULT 0; -- the provider has answered one of the runs below
ALTER TABLE membership ADD COLUMN twin_seen INTEGER NOT NULL DEFAULT 0;

-- Ledgers that the provider went back on, until it has been shown them. One that it refuses stays, as evidence.
CREATE TABLE lost_ledgers (id INTEGER PRIMARY KEY, statement BLOB NOT NULL, refused INTEGER NOT NULL DEFAULT 0);
CREATE TABLE lost_entries (
    ledger  INTEGER NOT NULL,
    seq     INTEGER NOT NULL,
    time    INTEGER NOT NULL,
    kind    TEXT NOT NULL,
    amount  INTEGER NOT NULL,
    balance INTEGER NOT NULL,
    item    TEXT NOT NULL,
    PRIMARY KEY (ledger, seq)
);

-- A random id for each of the latest times that these books were opened and used.
CREATE TABLE runs (id BLOB NOT NULL UNIQUE);
