package provider_test

import (
	"strings"
	"testing"

	"passalong/internal/system/sqldb"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
	"passalong/pricing"
)

func TestAFailureAmongWaitingStatementsCommitsNone(t *testing.T) {
	s, _ := market(t, providertest.Postgres(t))
	account := s.Device(dollar).Account()
	err := s.DB().Write(t.Context(), func(tx *sqldb.Tx) error {
		tx.Pipeline()
		testenv.Check(t, tx.Exec(`UPDATE accounts SET balance = 1 WHERE id = ?`, account))
		testenv.Check(t, tx.Exec(`UPDATE accounts SET balance = 1 / (balance - 1) WHERE id = ?`, account))
		return nil
	})
	if err == nil || !strings.Contains(err.Error(), "division by zero") {
		t.Errorf("the commit gives %v", err)
	}
	equal(t, "balance", must(s.Credit(t.Context(), account, dollar))(t), 2*dollar)
	s.MustAudit()
}

func TestAFailureThatIsIgnoredStillFailsTheCommit(t *testing.T) {
	s, _ := market(t, providertest.Postgres(t))
	account := s.Device(dollar).Account()
	for _, failing := range []string{`SELECT 1 / (balance - 1) FROM accounts WHERE id = ?`, `SELECT no_such_column FROM accounts WHERE id = ?`} {
		err := s.DB().Write(t.Context(), func(tx *sqldb.Tx) error {
			tx.Pipeline()
			testenv.Check(t, tx.Exec(`UPDATE accounts SET balance = 1 WHERE id = ?`, account))
			if tx.Get(failing, account).Scan(new(int64)) == nil {
				t.Errorf("%s succeeds", failing)
			}
			testenv.Check(t, tx.Exec(`UPDATE accounts SET balance = 2 WHERE id = ?`, account))
			if tx.Get(`SELECT 1`).Scan(new(int64)) == nil {
				t.Errorf("a query runs after %s", failing)
			}
			return nil
		})
		if err == nil {
			t.Errorf("the commit after %s reports success", failing)
		}
	}
	equal(t, "balance", must(s.Credit(t.Context(), account, dollar))(t), 2*dollar)
}

func TestAnExpectedQuerySeesEveryStatementBeforeIt(t *testing.T) {
	s, _ := market(t, providertest.Postgres(t))
	rich, poor := s.Device(5*dollar).Account(), s.Device(dollar).Account()
	testenv.Check(t, s.DB().Write(t.Context(), func(tx *sqldb.Tx) error {
		tx.Pipeline()
		const balanceOf = `SELECT balance FROM accounts WHERE id = ?`
		ofRich, ofPoor := tx.Get(balanceOf, rich), tx.Get(balanceOf, poor)
		read := func(what string, q sqldb.Query, want pricing.Money) {
			var got pricing.Money
			testenv.Check(t, q.Scan(&got))
			equal(t, what, got, want)
		}
		testenv.Check(t, tx.Expect(ofRich, ofRich))
		read("the next query", ofPoor, dollar)
		read("an expected one", ofRich, 5*dollar)
		read("one with other arguments", ofPoor, dollar)

		testenv.Check(t, tx.Expect(ofRich))
		read("the next query", ofPoor, dollar)
		testenv.Check(t, tx.Exec(`UPDATE accounts SET balance = 7 WHERE id = ?`, rich))
		read("an expected one after a change", ofRich, 7)
		return nil
	}))
}

func TestAWriteOutlastsConnectionsThatDiedUnnoticed(t *testing.T) {
	s, _ := market(t, providertest.Postgres(t))
	account, other := s.Device(0).Account(), providertest.Open(t, s.Dir)
	for round := range 3 {
		var backend int64
		testenv.Check(t, s.DB().At(t.Context()).Get(`SELECT pg_backend_pid()`).Scan(&backend))
		testenv.Check(t, other.DB().At(t.Context()).Get(`SELECT pg_terminate_backend(?, 5000)`, backend).Scan(new(bool)))
		equal(t, "balance", must(s.Credit(t.Context(), account, dollar))(t), pricing.Money(round+1)*dollar)
	}
	s.MustAudit()
}
