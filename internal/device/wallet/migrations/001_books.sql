-- +goose Up
-- One row for each provider joined. seq, head, balance and earned sum up the entries below.
CREATE TABLE membership (
    provider         TEXT PRIMARY KEY,
    account          TEXT NOT NULL,
    url              TEXT NOT NULL,
    terms            BLOB NOT NULL,
    statement        BLOB,
    seq              INTEGER NOT NULL DEFAULT 0,
    head             BLOB NOT NULL DEFAULT (zeroblob(32)),
    balance          INTEGER NOT NULL DEFAULT 0,
    earned           INTEGER NOT NULL DEFAULT 0,
    licences_through INTEGER NOT NULL DEFAULT 0,
    went_back        INTEGER NOT NULL DEFAULT 0,
    must_present     INTEGER NOT NULL DEFAULT 0
);

CREATE TABLE entries (
    seq     INTEGER PRIMARY KEY,
    time    INTEGER NOT NULL,
    kind    TEXT NOT NULL,
    amount  INTEGER NOT NULL,
    balance INTEGER NOT NULL,
    item    TEXT NOT NULL
);

-- Statements that the provider later went back on: its signed word on what it owed.
CREATE TABLE disowned (signed BLOB NOT NULL);

CREATE TABLE licences (root BLOB PRIMARY KEY, item TEXT NOT NULL, version INTEGER NOT NULL, key BLOB NOT NULL, signed BLOB NOT NULL);
CREATE INDEX licences_by_item ON licences (item, version);
CREATE TABLE released (item TEXT PRIMARY KEY) WITHOUT ROWID;

-- Orders and vouchers, from before they are sent until they are answered.
CREATE TABLE outbox (
    id      BLOB NOT NULL UNIQUE,
    subject TEXT NOT NULL UNIQUE, -- the item, or the voucher's hash
    title   TEXT NOT NULL,
    price   INTEGER NOT NULL,
    sealed  BLOB,                 -- the voucher
    renewal INTEGER NOT NULL,     -- the order is for a new version of what is owned
    placed  INTEGER NOT NULL
);

-- As a buyer. used is the bytes signed for on all routes.
CREATE TABLE tickets (
    id     BLOB PRIMARY KEY,
    root   BLOB NOT NULL UNIQUE,
    size   INTEGER NOT NULL,
    used   INTEGER NOT NULL DEFAULT 0 CHECK (used <= size),
    signed BLOB NOT NULL
);
CREATE TABLE receipts (
    ticket    BLOB NOT NULL,
    route     TEXT NOT NULL,
    holder    TEXT NOT NULL,
    bytes     INTEGER NOT NULL,
    worth     INTEGER NOT NULL, -- to the holder
    delivered INTEGER NOT NULL,
    signed    BLOB NOT NULL,
    PRIMARY KEY (ticket, route)
);
CREATE INDEX receipts_by_holder ON receipts (holder);
CREATE INDEX receipts_undelivered ON receipts (ticket) WHERE delivered = 0;

-- As a holder or a relay. A settled claim stays, in case the provider's books go back.
CREATE TABLE claims (
    ticket        BLOB NOT NULL,
    route         TEXT NOT NULL,
    bytes         INTEGER NOT NULL,
    worth         INTEGER NOT NULL, -- to this device
    settled_bytes INTEGER NOT NULL DEFAULT 0,
    settled_worth INTEGER NOT NULL DEFAULT 0,
    signed_ticket BLOB NOT NULL,
    receipt       BLOB NOT NULL,
    PRIMARY KEY (ticket, route)
);
CREATE INDEX claims_unsettled ON claims (ticket) WHERE bytes > settled_bytes;
CREATE TABLE gaps (ticket BLOB PRIMARY KEY, count INTEGER NOT NULL) WITHOUT ROWID;
