package books

import (
	"context"
	"slices"
	"strings"

	"passalong/internal/protocol/ids"
	"passalong/internal/system/sqldb"
	"passalong/internal/text/plain"
	"passalong/internal/text/problem"
)

const (
	// idStart is how every account's id starts.
	idStart = "12D3KooW"
	// minPart keeps a row's number or a pupil's initials from passing for a part of an id.
	minPart = 4
)

// FindAccount returns the account that query names: by its id, its name, or a unique start or end of its id.
func (b *Books) FindAccount(ctx context.Context, query string) (ids.Account, error) {
	d := directory{tx: b.db.At(ctx)}
	return d.find(query)
}

// A directory finds accounts. It reads all ids once, when it first needs them.
type directory struct {
	tx                *sqldb.Tx
	forward, backward []string // the ids, and the ids reversed, in order
}

func (d *directory) find(query string) (ids.Account, error) {
	query = strings.TrimSpace(plain.Line(query))
	id, notID := ids.ParseAccount(query)
	where, key := `id = ?`, string(id)
	if notID != nil {
		where, key = `name_key = ?`, foldText(query)
	}
	if found, err := d.tx.Get(`SELECT id FROM accounts WHERE `+where, key).Found(&id); found || err != nil {
		return id, err
	}
	if notID == nil {
		return "", ErrNoAccount.With(problem.Values{"account": query})
	}
	matches, err := d.byPart(strings.Trim(query, ".…"))
	values := problem.Values{"query": plain.Cut(query, 80)}
	switch {
	case err != nil:
		return "", err
	case len(matches) == 0:
		return "", problem.Usage(errUnknownAccount.With(values))
	case len(matches) > 1:
		return "", problem.Usage(errManyAccounts.With(values))
	}
	return ids.Account(matches[0]), nil
}

// byPart returns up to four ids that start or end with part.
func (d *directory) byPart(part string) (matches []string, err error) {
	if len(part) < minPart {
		return nil, nil
	}
	if d.forward == nil {
		if d.forward, err = sqldb.Column[string](d.tx.Get(`SELECT id FROM accounts`)); err != nil {
			return nil, err
		}
		for _, id := range d.forward {
			d.backward = append(d.backward, reversed(id))
		}
		slices.Sort(d.forward)
		slices.Sort(d.backward)
	}
	matches = firstTwoWith(part, d.forward)
	for _, id := range firstTwoWith(reversed(part), d.backward) {
		matches = append(matches, reversed(id))
	}
	return matches, nil
}

func firstTwoWith(prefix string, sorted []string) (found []string) {
	i, _ := slices.BinarySearch(sorted, prefix)
	for ; i < len(sorted) && len(found) < 2 && strings.HasPrefix(sorted[i], prefix); i++ {
		found = append(found, sorted[i])
	}
	return found
}

func reversed(text string) string {
	b := []byte(text)
	slices.Reverse(b)
	return string(b)
}
