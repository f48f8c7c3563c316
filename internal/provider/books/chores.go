package books

import (
	"context"
	"time"

	"passalong/internal/system/sqldb"
)

// A Chore is something that an operator should do regularly.
type Chore string

// The chores.
const (
	AuditChore  Chore = "audit"
	BackupChore Chore = "backup"
	// RegularBackupChore is the server's own, and is noted even when it fails.
	RegularBackupChore Chore = "regular-backup"
)

// choreEvery is how long a chore may wait.
const choreEvery = 7 * 24 * time.Hour

// Done is the last time that a chore was done.
type Done struct {
	// Time is zero if it never was.
	Time time.Time
	// Failure is empty if it went well.
	Failure string
	// Due says that it is time to do it again.
	Due bool
}

// Failing reports whether the chore has failed lately. An older failure is of one that is not tried any more.
func (d Done) Failing() bool { return d.Failure != "" && !d.Due }

// NoteChore records that a chore has just been done, and its failure if it had one.
// If the books cannot take the note it only logs that, since the chore's own result matters more.
func (b *Books) NoteChore(ctx context.Context, chore Chore, failure error) {
	var text string
	if failure != nil {
		text = failure.Error()
	}
	err := b.db.Write(ctx, func(tx *sqldb.Tx) error {
		return tx.Exec(`INSERT INTO chores VALUES (?, ?, ?) ON CONFLICT (name) DO UPDATE SET time = excluded.time, failure = excluded.failure`,
			string(chore), b.Now().Unix(), text)
	})
	if err != nil {
		b.Log.Debug("noting a chore", "chore", chore, "error", err)
	}
}

// LastDone returns when a chore was last done.
func (b *Books) LastDone(ctx context.Context, chore Chore) (d Done, err error) {
	var unix int64
	found, err := b.db.At(ctx).Get(`SELECT time, failure FROM chores WHERE name = ?`, string(chore)).Found(&unix, &d.Failure)
	if found {
		d.Time = time.Unix(unix, 0)
	}
	d.Due = b.Now().Sub(d.Time) > choreEvery
	return d, err
}
