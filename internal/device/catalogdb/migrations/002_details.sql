-- +goose Up
-- A row here asks for the listings to be read again from the stored pages. The first format dropped their details.
CREATE TABLE reread (one INTEGER PRIMARY KEY CHECK (one = 1));
INSERT INTO reread SELECT one FROM head;
