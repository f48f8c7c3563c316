package books

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"

	"passalong/internal/protocol/ids"
	"passalong/internal/system/sqldb"
	"passalong/internal/text/search"
)

const (
	idLength = 52
	// indexedStart is how much of an id's start the books index. They index minPart of its end.
	indexedStart = len(idStart) + minPart
	// commonWord is how many names with a word are counted, in choosing the rarest word of a search.
	commonWord = 200
)

// errEnough stops a query that has found all that is wanted.
var errEnough = errors.New("enough rows")

// SearchAccounts returns a page of the accounts whose id starts or ends with typed, or whose
// name has words that start with those typed. With nothing typed it lists all, the newest first.
func (b *Books) SearchAccounts(ctx context.Context, typed string, after Cursor, size int) (page Page[Account], err error) {
	err = b.db.Read(ctx, func(tx *sqldb.Tx) error {
		var found Page[ids.Account]
		if strings.TrimSpace(typed) == "" {
			found, err = newestAccounts(tx, after, size)
		} else {
			found, err = matchingAccounts(tx, typed, after, size)
		}
		page.Next = found.Next
		for i := 0; i < len(found.Rows) && err == nil; i++ {
			var one []Account
			one, err = listAccounts(tx, `id = ?`, found.Rows[i])
			page.Rows = append(page.Rows, one...)
		}
		return err
	})
	return page, err
}

func newestAccounts(tx *sqldb.Tx, after Cursor, size int) (Page[ids.Account], error) {
	joined, id := int64(math.MaxInt64), ids.Account("")
	after.read(&joined, &id)
	var list []ids.Account
	times := map[ids.Account]int64{}
	err := tx.Get(`SELECT joined, id FROM accounts WHERE (joined, id) < (?, ?) ORDER BY joined DESC, id DESC LIMIT ?`, joined, id, size+1).
		Each(func() error { list, times[id] = append(list, id), joined; return nil }, &joined, &id)
	return pageOf(list, size, func(last ids.Account) Cursor { return cursorOf(times[last], last) }), err
}

// matchingAccounts takes a cursor for the number of matches to pass over.
func matchingAccounts(tx *sqldb.Tx, typed string, after Cursor, size int) (Page[ids.Account], error) {
	var skip uint16
	after.read(&skip)
	var list []ids.Account
	seen := map[ids.Account]bool{}
	add := func(id ids.Account) error {
		if !seen[id] {
			list, seen[id] = append(list, id), true
		}
		if len(list) > int(skip)+size {
			return errEnough
		}
		return nil
	}
	err := eachByID(tx, strings.Trim(typed, ".… "), int(skip)+size+1, add)
	if err == nil {
		err = eachByName(tx, search.Words(typed), add)
	}
	if errors.Is(err, errEnough) {
		err = nil
	}
	return pageOf(list[min(int(skip), len(list)):], size, func(ids.Account) Cursor { return cursorOf(int(skip) + size) }), err
}

func eachByID(tx *sqldb.Tx, part string, limit int, visit func(ids.Account) error) error {
	if len(part) < minPart || strings.ContainsFunc(part, func(r rune) bool { return r <= ' ' || r > 'z' }) {
		return nil
	}
	// The first condition is the one that an index has. So many ids fit a shorter start that the first rows fill a page.
	where, args := `substr(id, 49) = ? AND substr(id, ?) = ?`, []any{part[len(part)-minPart:], max(idLength+1-len(part), 1), part}
	if strings.HasPrefix(part, idStart) {
		where, args = `substr(id, 1, ?) = ?`, []any{len(part), part}
		if len(part) >= indexedStart {
			where, args = `substr(id, 1, 12) = ? AND `+where, slices.Insert(args, 0, any(part[:indexedStart]))
		}
	}
	var id ids.Account
	return tx.Get(`SELECT id FROM accounts WHERE `+where+` LIMIT ?`, append(args, limit)...).Each(func() error { return visit(id) }, &id)
}

func eachByName(tx *sqldb.Tx, words []string, visit func(ids.Account) error) error {
	rarest, least := "", math.MaxInt
	for _, word := range words {
		var count int
		err := tx.Get(`SELECT count(*) FROM (SELECT 1 FROM name_words WHERE word >= ? AND word < ? LIMIT ?) found`,
			[]byte(word), []byte(word+"\xff"), commonWord).Scan(&count)
		if err != nil {
			return err
		} else if count < least {
			rarest, least = word, count
		}
	}
	if rarest == "" {
		return nil
	}
	// It reads a run of rows at a time, since PostgreSQL sends all that a query finds.
	word, id, name := []byte(rarest), ids.Account(""), ""
	for read := commonWord; read == commonWord; {
		read = 0
		err := tx.Get(`SELECT word, id, name FROM name_words JOIN accounts ON id = account WHERE (word, account) > (?, ?) AND word < ?
			ORDER BY word, account LIMIT ?`, word, id, []byte(rarest+"\xff"), commonWord).Each(func() error {
			if read++; !search.Finds(words, search.Key(name, nil, "")) {
				return nil
			}
			return visit(id)
		}, &word, &id, &name)
		if err != nil {
			return err
		}
	}
	return nil
}

// indexName lets a search find an account by its name. "O'Neill" has the words "o", "neill" and "oneill".
func indexName(tx *sqldb.Tx, id ids.Account, name string) error {
	if err := tx.Exec(`DELETE FROM name_words WHERE account = ?`, id); err != nil {
		return err
	}
	var values []any
	for _, word := range slices.Concat(search.Words(name), strings.Fields(search.Key(name, nil, ""))) {
		values = append(values, []byte(word), string(id))
	}
	return tx.Insert(`INSERT INTO name_words`, `ON CONFLICT DO NOTHING`, 2, values)
}
