package operators

import (
	"context"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"slices"
	"strings"
	"time"

	"passalong/internal/protocol/wire"
	"passalong/internal/system/sqldb"
)

// signInLasts is a working day.
const signInLasts = 12 * time.Hour

// A SignIn is one browser's use of the console.
type SignIn struct {
	Operator string
	// Token is the browser's secret. The books hold only its hash.
	Token   string
	Expires time.Time

	password string // its hash
}

// An Attempt is what a browser gives to sign in.
type Attempt struct {
	Name, Password string
	// Address is where it comes from.
	Address string
	// Marks are those from [SignIn.Mark] that the browser has kept.
	Marks []string
}

// SignIn checks a password, after a wait if many wrong ones have come from the same source.
// A browser with a mark of this operator is a source of its own, which no stranger can hold up.
func (o *Operators) SignIn(ctx context.Context, a Attempt) (SignIn, error) {
	s, err := o.find(ctx, a.Name)
	if err != nil {
		return SignIn{}, err
	}
	source := "address " + a.Address
	if i := slices.IndexFunc(a.Marks, func(mark string) bool { return s.password != "" && isSigned(s.password, mark) }); i >= 0 {
		source = "browser " + sign("", a.Marks[i])
	}
	if err := o.verify(ctx, source, s.password, a.Password); err != nil {
		return SignIn{}, err
	}
	return s, o.start(ctx, &s)
}

// Admit signs in an operator whose password has just been set.
func (o *Operators) Admit(ctx context.Context, name string) (SignIn, error) {
	s, err := o.find(ctx, name)
	if err != nil {
		return SignIn{}, err
	}
	return s, o.start(ctx, &s)
}

// find leaves the password empty if there is no such operator.
func (o *Operators) find(ctx context.Context, name string) (s SignIn, err error) {
	err = o.db.At(ctx).Get(`SELECT name, password FROM operators WHERE name_key = ?`, keyOf(name)).Scan(&s.Operator, &s.password)
	return s, err
}

func (o *Operators) start(ctx context.Context, s *SignIn) error {
	now := o.books.Now()
	s.Token, s.Expires = rand.Text(), now.Add(signInLasts)
	return o.db.Write(ctx, func(tx *sqldb.Tx) error {
		if err := tx.Exec(`DELETE FROM sign_ins WHERE expires <= ?`, now.Unix()); err != nil {
			return err
		}
		if err := tx.Exec(`DELETE FROM forms WHERE time < ?`, now.Add(-2*signInLasts).Unix()); err != nil {
			return err
		}
		return tx.Exec(`INSERT INTO sign_ins VALUES (?, ?, ?, ?)`, wire.Sum([]byte(s.Token)), keyOf(s.Operator), s.password, s.Expires.Unix())
	})
}

// Resume returns the sign-in that has a token, if it still holds.
func (o *Operators) Resume(ctx context.Context, token string) (s SignIn, ok bool, err error) {
	var expires int64
	ok, err = o.db.At(ctx).Get(`SELECT o.name, o.password, s.expires FROM sign_ins s
		JOIN operators o ON o.name_key = s.name_key AND o.password = s.password WHERE s.hash = ? AND s.expires > ?`,
		wire.Sum([]byte(token)), o.books.Now().Unix()).Found(&s.Operator, &s.password, &expires)
	s.Token, s.Expires = token, time.Unix(expires, 0)
	return s, ok, err
}

// Confirm checks the password of an operator who is signed in, before something that a passer-by must not do.
func (o *Operators) Confirm(ctx context.Context, s SignIn, password string) error {
	return o.verify(ctx, "sign-in "+s.Secret("guesses"), s.password, password)
}

// SignOut ends a sign-in.
func (o *Operators) SignOut(ctx context.Context, s SignIn) error {
	return o.db.Write(ctx, func(tx *sqldb.Tx) error {
		return tx.Exec(`DELETE FROM sign_ins WHERE hash = ?`, wire.Sum([]byte(s.Token)))
	})
}

// Is reports whether name is that of the operator.
func (s SignIn) Is(name string) bool { return keyOf(name) == keyOf(s.Operator) }

// Mark returns a proof that a browser has known the operator's present password. It opens nothing.
func (s SignIn) Mark() string { return newSigned(s.password) }

// Secret returns a text that only this sign-in can make of purpose.
func (s SignIn) Secret(purpose string) string { return sign(s.Token, "secret "+purpose) }

// NewFormToken returns a token for one showing of a form.
func (s SignIn) NewFormToken() string { return newSigned(s.Token) }

// Made reports whether a form's token is of this sign-in.
func (s SignIn) Made(token string) bool { return isSigned(s.Token, token) }

func sign(key, text string) string {
	mac := hmac.New(sha256.New, []byte(key))
	mac.Write([]byte(text))
	return base64.RawURLEncoding.EncodeToString(mac.Sum(nil)[:18])
}

// newSigned returns a random text with its signature.
func newSigned(key string) string {
	text := rand.Text()
	return text + "." + sign(key, "signed "+text)
}

func isSigned(key, signed string) bool {
	text, signature, _ := strings.Cut(signed, ".")
	return hmac.Equal([]byte(signature), []byte(sign(key, "signed "+text)))
}
