package provider

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"passalong/internal/protocol/wire"
	"passalong/internal/provider/books"
	"passalong/internal/system/durable"
	"passalong/internal/text/problem"
)

// unansweredFor is how long the same payment, given again, is taken for a repeat of one that got no answer.
const unansweredFor = 24 * time.Hour

// Book enters a payment once, even one with no reference whose commit gets no
// answer. It then asks again. If that fails too it leaves a note in the folder,
// so that the operator's next try is the same attempt.
func (p *Provider) Book(ctx context.Context, payment books.Payment) (books.Booked, error) {
	note := p.dir.unanswered(payment)
	payment.Attempt = cmp.Or(payment.Attempt, takeAttempt(note), rand.Text())
	booked, err := p.Books.Book(ctx, payment)
	if unanswered(err) && ctx.Err() == nil {
		booked, err = p.Books.Book(ctx, payment)
		booked.Repeated = booked.Repeated && payment.Reference != ""
	}
	if !unanswered(err) {
		return booked, err
	}
	if noteErr := durable.WriteFile(note, []byte(payment.Attempt), 0o600); noteErr != nil {
		return booked, fmt.Errorf("this may or may not be booked, so look before you repeat it: %w", err)
	}
	return booked, errUnanswered.With(problem.Values{"reason": strings.Join(strings.Fields(err.Error()), " ")})
}

// unanswered reports whether err leaves it open what the database did.
func unanswered(err error) bool {
	return err != nil && len(problem.All(err)) == 0 && !problem.IsUsage(err)
}

func (f folder) unanswered(p books.Payment) string {
	return filepath.Join(string(f), fmt.Sprintf("unanswered-%x", wire.Sum(fmt.Appendln(nil, p.Kind, p.Account, int64(p.Amount), p.Reference))[:12]))
}

// takeAttempt returns the attempt in a recent note, and deletes the note, so that only one process gets it.
func takeAttempt(note string) string {
	info, err := os.Stat(note)
	if err != nil {
		return ""
	}
	attempt, err := os.ReadFile(note)
	if err != nil || os.Remove(note) != nil || time.Since(info.ModTime()) > unansweredFor {
		return ""
	}
	return string(attempt)
}
