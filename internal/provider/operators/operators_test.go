package operators_test

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"passalong/internal/provider/operators"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
)

const password = "café by the river"

func TestPasswordsAreKeptAsArgon2idAndWeakOnesRefused(t *testing.T) {
	s := providertest.New(t, "")
	for _, weak := range []string{"", "short", "12345678", "Password1!", "Amina2026", "aaaaaaaaaaaa", strings.Repeat("long ", 60)} {
		if s.Operators.Add(t.Context(), "Amina", weak) == nil {
			t.Fatalf("%q is taken for a password", weak)
		}
	}
	testenv.Check(t, s.Operators.Add(t.Context(), "Amina", password))
	var stored string
	testenv.Check(t, s.Books().QueryRow(`SELECT password FROM operators`).Scan(&stored))
	if !strings.HasPrefix(stored, "$argon2id$v=19$") {
		t.Errorf("the password is kept as %q", stored)
	}
	testenv.Must(s.Operators.SignIn(t.Context(), operators.Attempt{Name: "amina", Password: "cafe\u0301 by the river"}))(t)
	for _, a := range []operators.Attempt{{Name: "Amina", Password: password + " "}, {Name: "Nobody"}, {Name: "Nobody", Password: password}} {
		if _, err := s.Operators.SignIn(t.Context(), a); !errors.Is(err, operators.ErrWrongPassword) {
			t.Errorf("%+v gives %v", a, err)
		}
	}
}

func TestGuessesAreSlowedAndLockNobodyOut(t *testing.T) {
	providertest.OnEachDatabase(t, func(t *testing.T, database providertest.Database) {
		s, now := providertest.New(t, database(t)), time.Now()
		s.Now = func() time.Time { return now }
		testenv.Check(t, s.Operators.Add(t.Context(), "Amina", password))
		right := operators.Attempt{Name: "Amina", Password: password, Address: "school"}
		mark := testenv.Must(s.Operators.SignIn(t.Context(), right))(t).Mark()

		// The guesser does not stay for an answer that is held back, and each guess still takes up a turn.
		var tried int
		for guesses := 0; ; guesses++ {
			ctx, cancel := context.WithTimeout(t.Context(), 200*time.Millisecond)
			_, err := s.Operators.SignIn(ctx, operators.Attempt{Name: "Amina", Password: "guess", Address: "school", Marks: []string{"made.up"}})
			cancel()
			if errors.Is(err, operators.ErrTooManyGuesses) {
				break
			} else if errors.Is(err, operators.ErrWrongPassword) {
				tried++
			}
			if tried > 5 || guesses > 100 {
				t.Fatalf("%d of %d guesses were tried at once", tried, guesses)
			}
		}
		testenv.Must(s.Operators.SignIn(t.Context(), operators.Attempt{Name: "Amina", Password: password, Address: "home"}))(t)
		testenv.Must(s.Operators.SignIn(t.Context(), operators.Attempt{Name: "Amina", Password: password, Address: "school", Marks: []string{mark}}))(t)
		now = now.Add(25 * time.Second)
		testenv.Must(s.Operators.SignIn(t.Context(), right))(t)
	})
}
