-- The same text runs on SQLite and PostgreSQL. Amounts are millionths, and times Unix seconds.
-- +goose Up
CREATE TABLE provider (one BIGINT PRIMARY KEY CHECK (one = 1), id TEXT NOT NULL, settings TEXT NOT NULL);

-- The catalogue as devices fetch it, and the pages whose items have changed since.
CREATE TABLE catalog (one BIGINT PRIMARY KEY CHECK (one = 1), serial BIGINT NOT NULL, head BYTEA NOT NULL);
CREATE TABLE parts (slot TEXT PRIMARY KEY, hash BYTEA NOT NULL, body BYTEA NOT NULL);
CREATE INDEX parts_by_hash ON parts (hash);
CREATE TABLE stale_pages (page BIGINT PRIMARY KEY);

CREATE TABLE items (
    id         TEXT PRIMARY KEY,
    path       BYTEA NOT NULL UNIQUE,
    page       BIGINT NOT NULL,
    root       BYTEA NOT NULL, -- of its latest version
    title      TEXT NOT NULL,
    media_type TEXT NOT NULL,
    ext        TEXT NOT NULL,
    price      BIGINT NOT NULL CHECK (price >= 0),
    ttl        BIGINT NOT NULL,
    withdrawn  BOOLEAN NOT NULL,
    cover      BYTEA
);
CREATE INDEX items_by_page ON items (page);

CREATE TABLE versions (
    root        BYTEA PRIMARY KEY,
    item        TEXT NOT NULL,
    version     BIGINT NOT NULL,
    size        BIGINT NOT NULL,
    sealed_size BIGINT NOT NULL,
    sealed_key  BYTEA NOT NULL, -- only the provider's key opens it
    digest      BYTEA NOT NULL, -- of the opened bytes
    UNIQUE (item, version)
);

-- An account's row is its lock. seq, head, balance and earned sum up its entries.
CREATE TABLE accounts (
    id       TEXT PRIMARY KEY,
    joined   BIGINT NOT NULL,
    seq      BIGINT NOT NULL,
    head     BYTEA NOT NULL,
    balance  BIGINT NOT NULL CHECK (balance >= 0),
    earned   BIGINT NOT NULL,
    owed     BIGINT NOT NULL CHECK (owed >= 0),
    due      BIGINT NOT NULL CHECK (due >= 0),
    licences BIGINT NOT NULL,
    debts    BIGINT NOT NULL,
    funded   BOOLEAN NOT NULL
);

-- A transaction's entries, on devices' accounts, and its postings, on the provider's own, sum to zero.
CREATE TABLE entries (
    account TEXT NOT NULL,
    seq     BIGINT NOT NULL,
    txn     BIGINT NOT NULL,
    time    BIGINT NOT NULL,
    kind    TEXT NOT NULL,
    amount  BIGINT NOT NULL,
    balance BIGINT NOT NULL,
    item    TEXT NOT NULL,
    head    BYTEA NOT NULL,
    PRIMARY KEY (account, seq)
);
CREATE TABLE postings (txn BIGINT NOT NULL, book TEXT NOT NULL, amount BIGINT NOT NULL);

CREATE TABLE vouchers (hash BYTEA PRIMARY KEY, amount BIGINT NOT NULL CHECK (amount > 0), issued BIGINT NOT NULL, account TEXT, redemption BYTEA);

-- Refused orders are kept too, so that replaying one later buys nothing.
CREATE TABLE orders (
    account TEXT NOT NULL,
    id      BYTEA NOT NULL,
    root    BYTEA,
    ticket  BYTEA,
    charged BIGINT NOT NULL,
    code    TEXT NOT NULL,
    message TEXT NOT NULL,
    PRIMARY KEY (account, id)
);

-- A recovered row was lost in a restore, and made again from the provider's signature on a device's copy.
CREATE TABLE purchases (
    account   TEXT NOT NULL,
    item      TEXT NOT NULL,
    paid      BIGINT NOT NULL,
    granted   BIGINT NOT NULL CHECK (granted <= paid / 2),
    bought    BIGINT NOT NULL,
    recovered BOOLEAN NOT NULL,
    PRIMARY KEY (account, item)
);
CREATE INDEX purchases_by_time ON purchases (bought, item);

CREATE TABLE licences (
    account TEXT NOT NULL,
    root    BYTEA NOT NULL,
    seq     BIGINT NOT NULL,
    signed  BYTEA NOT NULL,
    PRIMARY KEY (account, root),
    UNIQUE (account, seq)
);

-- Cd was cost for each cost_per bytes when the row was made.
CREATE TABLE tickets (
    id          BYTEA PRIMARY KEY,
    buyer       TEXT NOT NULL,
    item        TEXT NOT NULL,
    root        BYTEA NOT NULL,
    size        BIGINT NOT NULL,
    budget      BIGINT NOT NULL,
    relay_share BIGINT NOT NULL,
    cost        BIGINT NOT NULL,
    cost_per    BIGINT NOT NULL,
    recovered   BOOLEAN NOT NULL,
    funded      BIGINT NOT NULL CHECK (funded <= budget),
    nearby      BIGINT NOT NULL CHECK (nearby <= size)
);

-- The last receipt paid on each route. Its id is the ticket's and a hash of the route.
CREATE TABLE routes (
    id      BYTEA PRIMARY KEY,
    ticket  BYTEA NOT NULL,
    bytes   BIGINT NOT NULL,
    funded  BIGINT NOT NULL,
    excess  BIGINT NOT NULL,
    receipt BYTEA NOT NULL
);

-- What receipts were worth beyond their budget, and how much of it the buyer still owes.
CREATE TABLE debts (
    debtor   TEXT NOT NULL,
    seq      BIGINT NOT NULL,
    creditor TEXT NOT NULL,
    kind     TEXT NOT NULL,
    item     TEXT NOT NULL,
    amount   BIGINT NOT NULL,
    owed     BIGINT NOT NULL CHECK (owed >= 0 AND owed <= amount),
    PRIMARY KEY (debtor, seq)
);
CREATE INDEX debts_open ON debts (debtor, seq) WHERE owed > 0;

CREATE TABLE downloads (
    account  TEXT NOT NULL,
    root     BYTEA NOT NULL,
    carried  BOOLEAN NOT NULL,
    cost     BIGINT NOT NULL,
    cost_per BIGINT NOT NULL,
    item     TEXT NOT NULL,
    bytes    BIGINT NOT NULL,
    PRIMARY KEY (account, root, carried, cost, cost_per)
);

-- Bytes used of each daily limit of the origin.
CREATE TABLE allowances (day BIGINT NOT NULL, subject TEXT NOT NULL, used BIGINT NOT NULL, PRIMARY KEY (day, subject));
