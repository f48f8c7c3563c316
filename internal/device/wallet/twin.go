package wallet

import (
	"context"
	"time"

	"passalong/internal/system/sqldb"
)

// A copied data folder, as from a cloned disk image, makes two devices with one
// account. To notice that, each request names the run that it comes from, and the
// provider answers with the run that it heard from before. A run that these
// books did not start is a twin's.

const (
	keptRuns = 1000
	// twinNews is how long a twin is reported after it was last noticed.
	twinNews = 7 * 24 * time.Hour
)

// startRun returns the id of this run once that is on disk. Until then, as on a full disk, it returns nil.
func (w *Wallet) startRun(ctx context.Context) []byte {
	if w.runStored.Load() {
		return w.run
	}
	err := w.db.Write(ctx, func(tx *sqldb.Tx) error {
		if err := tx.Exec(`INSERT OR IGNORE INTO runs VALUES (?)`, w.run); err != nil {
			return err
		}
		return tx.Exec(`DELETE FROM runs WHERE rowid <= (SELECT max(rowid) FROM runs) - ?`, keptRuns)
	})
	if err != nil {
		return nil
	}
	w.runStored.Store(true)
	return w.run
}

// noteRun takes the run that the provider last heard from. In their first
// answer, new books learn of the device that had the account before, which is no twin.
func noteRun(tx *sqldb.Tx, previous []byte) error {
	first, err := tx.Changed(`UPDATE membership SET answered = 1 WHERE NOT answered`)
	switch {
	case err != nil || len(previous) == 0:
		return err
	case first:
		return tx.Exec(`INSERT OR IGNORE INTO runs VALUES (?)`, previous)
	}
	return tx.Exec(`UPDATE membership SET twin_seen = ? WHERE ? NOT IN runs`, time.Now().Unix(), previous)
}

// twinSeen returns when a twin was last noticed, if that was lately.
func twinSeen(tx *sqldb.Tx) (time.Time, error) {
	var unix int64
	if err := tx.Get(`SELECT twin_seen FROM membership`).Scan(&unix); err != nil || unix == 0 || time.Since(time.Unix(unix, 0)) > twinNews {
		return time.Time{}, err
	}
	return time.Unix(unix, 0), nil
}

// Files are the names of the closed books in their folder. Moved in this order, they never leave it looking damaged.
func Files() []string { return []string{pinFile, booksFile + "-shm", booksFile + "-wal", booksFile} }
