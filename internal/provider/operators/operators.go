// Package operators keeps who may use a provider's console: their passwords, their sign-ins and the forms that they have sent.
//
// All of it is in the books' database, so any server honours what another has begun.
package operators

import (
	"cmp"
	"context"
	"strings"
	"unicode"
	"unicode/utf8"

	"passalong/internal/protocol/catalog"
	"passalong/internal/provider/books"
	"passalong/internal/system/sqldb"
	"passalong/internal/text/plain"
	"passalong/internal/text/problem"
)

const maxName = 60

var (
	errBadName      = problem.Define("provider.operator-name", "an operator's name must be one line of 1 to 60 characters")
	errNoOperator   = problem.Define("provider.no-operator", "there is no operator named {name:q}")
	errNameTaken    = problem.Define("provider.operator-exists", "there is already an operator named {name:q}")
	errWeakPassword = problem.Define("provider.weak-password", "a password needs 8 to 256 characters, and must not be a name or an obvious one")
	// ErrWrongPassword does not say which of the name and the password is wrong.
	ErrWrongPassword = problem.Define("provider.wrong-password", "the name or the password is wrong")
	// ErrTooManyGuesses reports a source that has more guesses waiting than will be tried soon.
	ErrTooManyGuesses = problem.Define("provider.too-many-guesses", "too many passwords have been tried from this address")
	errFormPending    = problem.Define("provider.form-pending", "this form has been sent before, and its outcome is not known yet")
)

// Operators is safe for concurrent use.
type Operators struct {
	books *books.Books
	db    *sqldb.DB
}

// New returns the operators of some books.
func New(b *books.Books) *Operators { return &Operators{books: b, db: b.DB()} }

func tidy(name string) string { return strings.Join(strings.Fields(name), " ") }

// keyOf makes names equal that differ only in case, accents or spacing.
func keyOf(name string) string { return catalog.Fold(strings.ToValidUTF8(name, "?")) }

// Check reports a name or a password that an operator cannot have.
func Check(name, password string) error {
	name = tidy(name)
	if keyOf(name) == "" || utf8.RuneCountInString(name) > maxName || plain.Line(name) != name || strings.ContainsFunc(name, unicode.IsControl) {
		return problem.Usage(errBadName)
	}
	if isWeak(password, name) {
		return problem.Usage(errWeakPassword)
	}
	return nil
}

// Names lists the operators.
func (o *Operators) Names(ctx context.Context) ([]string, error) {
	return sqldb.Column[string](o.db.At(ctx).Get(`SELECT name FROM operators ORDER BY name_key`))
}

// Add makes an operator, unless there is one of that name.
func (o *Operators) Add(ctx context.Context, name, password string) error {
	_, err := o.put(ctx, name, password, false)
	return err
}

// Set makes an operator, or gives one a new password, which ends their sign-ins. It reports which.
func (o *Operators) Set(ctx context.Context, name, password string) (added bool, err error) {
	return o.put(ctx, name, password, true)
}

func (o *Operators) put(ctx context.Context, name, password string, replace bool) (added bool, err error) {
	if err := Check(name, password); err != nil {
		return false, err
	}
	hash := hashPassword(password)
	err = o.db.Write(ctx, func(tx *sqldb.Tx) error {
		added, err = tx.Changed(`INSERT INTO operators VALUES (?, ?, ?) ON CONFLICT DO NOTHING`, keyOf(name), tidy(name), hash)
		if added || err != nil {
			return err
		}
		if !replace {
			return errNameTaken.With(problem.Values{"name": tidy(name)})
		}
		return tx.Exec(`UPDATE operators SET password = ? WHERE name_key = ?`, hash, keyOf(name))
	})
	return added, err
}

// Remove deletes an operator, which ends their sign-ins. Their entries keep their name.
func (o *Operators) Remove(ctx context.Context, name string) error {
	return o.db.Write(ctx, func(tx *sqldb.Tx) error {
		if found, err := tx.Changed(`DELETE FROM operators WHERE name_key = ?`, keyOf(name)); !found {
			return cmp.Or(err, errNoOperator.With(problem.Values{"name": plain.Cut(name, 80)}))
		}
		return nil
	})
}
