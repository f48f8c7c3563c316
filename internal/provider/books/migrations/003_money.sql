-- +goose Up
ALTER TABLE accounts ADD COLUMN name TEXT NOT NULL DEFAULT '';
ALTER TABLE accounts ADD COLUMN name_key TEXT; -- the name in one case and spelling
ALTER TABLE accounts ADD COLUMN frozen BOOLEAN NOT NULL DEFAULT false;
ALTER TABLE accounts ADD COLUMN moved_to TEXT NOT NULL DEFAULT '';
ALTER TABLE accounts ADD COLUMN unlicensed BOOLEAN NOT NULL DEFAULT false; -- it has inherited items, and no licences for them yet
ALTER TABLE accounts ADD COLUMN behind TEXT NOT NULL DEFAULT ''; -- since a restore: 'awaited' or 'unshown'
ALTER TABLE accounts ADD COLUMN run BYTEA; -- of its latest request
CREATE UNIQUE INDEX accounts_by_name ON accounts (name_key) WHERE name_key IS NOT NULL;

ALTER TABLE vouchers ADD COLUMN batch TEXT NOT NULL DEFAULT '';
ALTER TABLE vouchers ADD COLUMN cancelled BOOLEAN NOT NULL DEFAULT false;
UPDATE vouchers SET batch = CAST(issued AS TEXT);
CREATE INDEX vouchers_by_batch ON vouchers (batch);

-- The entries that have a tag, by its subject, with what the operator wrote about them.
CREATE TABLE operations (
    account   TEXT NOT NULL,
    seq       BIGINT NOT NULL,
    subject   TEXT NOT NULL,
    reference TEXT NOT NULL,
    note      TEXT NOT NULL,
    PRIMARY KEY (account, seq)
);
CREATE INDEX operations_by_subject ON operations (subject);

-- A row here is the lock of a reference.
CREATE TABLE reference_locks (subject TEXT PRIMARY KEY);

-- The payer made the purchase, and the account got the money back.
CREATE TABLE refunds (payer TEXT NOT NULL, item TEXT NOT NULL, account TEXT NOT NULL, amount BIGINT NOT NULL, PRIMARY KEY (payer, item));

-- Purchases that came to an account in a move.
CREATE TABLE inherited (account TEXT NOT NULL, item TEXT NOT NULL, payer TEXT NOT NULL, bought BIGINT NOT NULL, PRIMARY KEY (account, item));

-- The bytes of downloads and tickets again, by the quarter of an hour, for the report of a period.
-- The account downloaded them, or handed in their receipts. The source is 'origin', 'carried' or 'nearby'.
CREATE TABLE traffic (
    time     BIGINT NOT NULL,
    account  TEXT NOT NULL,
    item     TEXT NOT NULL,
    source   TEXT NOT NULL,
    cost     BIGINT NOT NULL,
    cost_per BIGINT NOT NULL,
    bytes    BIGINT NOT NULL,
    PRIMARY KEY (time, account, item, source, cost, cost_per)
);

CREATE TABLE restores (number BIGINT PRIMARY KEY, time BIGINT NOT NULL);

-- Each item's latest version at the last restore. One that devices hold and the books lack is newer.
CREATE TABLE restored_versions (root BYTEA PRIMARY KEY);

-- The entries that were booked from a device's statement, and after which restore.
CREATE TABLE taken_back (account TEXT NOT NULL, seq BIGINT NOT NULL, restore BIGINT NOT NULL, PRIMARY KEY (account, seq));

-- Pages of a lost ledger that are verified, and wait for the pages before them. Each is a wire.Show.
CREATE TABLE shown_pages (account TEXT NOT NULL, first_seq BIGINT NOT NULL, page BYTEA NOT NULL, PRIMARY KEY (account, first_seq));
