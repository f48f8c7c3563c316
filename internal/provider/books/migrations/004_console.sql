-- +goose Up
-- Who may sign in to the console. A password is kept as an Argon2id hash, in the PHC string format.
CREATE TABLE operators (name_key TEXT PRIMARY KEY, name TEXT NOT NULL, password TEXT NOT NULL);

-- A sign-in, by the hash of its cookie. It holds only while its operator has the same password.
CREATE TABLE sign_ins (hash BYTEA PRIMARY KEY, name_key TEXT NOT NULL, password TEXT NOT NULL, expires BIGINT NOT NULL);

-- Wrong passwords from one source, and when it may try next, in Unix milliseconds.
CREATE TABLE guesses (source TEXT PRIMARY KEY, wrong BIGINT NOT NULL, next_try BIGINT NOT NULL);

-- The forms that have been sent. The outcome is empty while one is being carried out.
CREATE TABLE forms (id TEXT PRIMARY KEY, time BIGINT NOT NULL, outcome TEXT NOT NULL);

-- The last audit and the last backup.
CREATE TABLE chores (name TEXT PRIMARY KEY, time BIGINT NOT NULL, failure TEXT NOT NULL);

-- The operator who was signed in. It is empty for the command line.
ALTER TABLE operations ADD COLUMN operator TEXT NOT NULL DEFAULT '';
ALTER TABLE vouchers ADD COLUMN operator TEXT NOT NULL DEFAULT '';

-- The words of each account's name, as a search spells them.
CREATE TABLE name_words (word BYTEA NOT NULL, account TEXT NOT NULL, PRIMARY KEY (word, account));
CREATE INDEX name_words_by_account ON name_words (account);

-- With these, one page of a list reads no more than its own rows.
CREATE INDEX accounts_by_joining ON accounts (joined, id);
CREATE INDEX accounts_by_start ON accounts (substr(id, 1, 12));
CREATE INDEX accounts_by_end ON accounts (substr(id, 49));
CREATE INDEX entries_by_time ON entries (time, account, seq);
CREATE INDEX purchases_by_item ON purchases (item);
CREATE INDEX vouchers_by_issue ON vouchers (issued, batch);
CREATE INDEX vouchers_used ON vouchers (batch, account) WHERE account IS NOT NULL;
