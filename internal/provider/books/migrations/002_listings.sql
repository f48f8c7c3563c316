-- +goose Up
ALTER TABLE items ADD COLUMN authors TEXT NOT NULL DEFAULT ''; -- one on each line
ALTER TABLE items ADD COLUMN collection TEXT NOT NULL DEFAULT '';
ALTER TABLE items ADD COLUMN language TEXT NOT NULL DEFAULT '';
ALTER TABLE items ADD COLUMN description TEXT NOT NULL DEFAULT '';

-- A bit for each field that the operator has set, which publishing leaves alone.
ALTER TABLE items ADD COLUMN edited BIGINT NOT NULL DEFAULT 0;

-- The absolute paths of the file that the item came from, and of the folder that was published.
-- The first format kept neither.
ALTER TABLE items ADD COLUMN origin BYTEA;
ALTER TABLE items ADD COLUMN folder BYTEA;
-- A publication found that the file was gone, or was another work.
ALTER TABLE items ADD COLUMN missing BOOLEAN NOT NULL DEFAULT false;
-- The title inside the file, and a hash of all that its description was read from.
ALTER TABLE items ADD COLUMN own_title TEXT NOT NULL DEFAULT '';
ALTER TABLE items ADD COLUMN described BYTEA;

CREATE INDEX versions_by_digest ON versions (digest);
