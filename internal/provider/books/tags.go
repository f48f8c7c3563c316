package books

import (
	"encoding/base64"
	"strconv"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/wire"
	"passalong/ledger"
	"passalong/pricing"
)

// A tag names an operation inside its entry, where the account's chain signs
// it. So when a device shows entries that a restore has lost, the books can
// tell which they already have. Up to its first ":" a tag is its subject: the
// reference, voucher or move that must count once.
type tag string

func (g tag) subject() string {
	subject, _, _ := strings.Cut(string(g), ":")
	return subject
}

// details returns the parts after the subject.
func (g tag) details() []string { return strings.Split(string(g), ":")[1:] }

func shortHash(text string) string {
	return base64.RawURLEncoding.EncodeToString(wire.Sum([]byte(text))[:15])
}

// referenceTag ignores letter case and spacing, as people do.
func referenceTag(reference string) tag { return tag("r" + shortHash(foldText(reference))) }

// attemptTag is for a payment with no reference.
func attemptTag(attempt string) tag { return tag("p" + shortHash(attempt)) }

// voucherTag ends with the moment of use, so that the first of two uses is known.
func voucherTag(hash []byte, used time.Time) tag {
	return tag("v" + base64.RawURLEncoding.EncodeToString(hash) + ":" + strconv.FormatInt(used.UnixNano(), 36))
}

// voucher undoes voucherTag. For a use that the first release booked, it returns a hash that no code has.
func (g tag) voucher() (hash []byte, used int64) {
	encoded, tagged := strings.CutPrefix(g.subject(), "v")
	hash, err := base64.RawURLEncoding.DecodeString(encoded)
	if !tagged || err != nil || len(g.details()) != 1 {
		return wire.Sum([]byte(g)), 0
	}
	used, _ = strconv.ParseInt(g.details()[0], 36, 64) // the provider wrote it
	return hash, used
}

// undoing returns the tag of the entry that undoes this tag's.
func (g tag) undoing() tag { return "x" + g }

// placeTag names an entry that the first release booked, with no tag, by its place on its chain.
func placeTag(seq int64, head []byte) tag {
	return tag("e" + shortHash(string(head)) + ":" + strconv.FormatInt(seq, 10))
}

// tagOf returns the tag of an entry that has the given head.
func tagOf(e ledger.Entry, head []byte) tag {
	if _, text := wire.SplitItem(e.Item); text != "" {
		return tag(text)
	}
	return placeTag(e.Seq, head)
}

// foldText reduces a name or a reference to one case and spelling.
func foldText(text string) string {
	visible := strings.Map(func(r rune) rune {
		switch {
		case unicode.Is(unicode.Cf, r):
			return -1
		case r == '’':
			return '\''
		}
		return r
	}, text)
	return strings.Join(strings.Fields(norm.NFKC.String(cases.Fold().String(norm.NFKC.String(visible)))), " ")
}

// An operation is an entry with a tag.
type operation struct {
	account         ids.Account
	seq             int64
	time            time.Time
	kind            ledger.Kind
	amount          pricing.Money
	tag             tag
	reference, note string
}

// record books an operation on a locked account.
func (t *txn) record(a *account, op operation, other book) error {
	e := ledger.Entry{Time: op.time, Kind: op.kind, Amount: op.amount, Item: wire.JoinItem("", string(op.tag))}
	if err := t.postCovered(a, e, other); err != nil {
		return err
	}
	return t.Exec(`INSERT INTO operations VALUES (?, ?, ?, ?, ?, ?)`, a.Account, a.Seq, op.tag.subject(), op.reference, op.note, t.operator)
}

// operations returns those, on any account, that share a tag's subject.
func (t *txn) operations(g tag) (list []operation, err error) {
	if err := t.flushEntries(); err != nil {
		return nil, err
	}
	var op operation
	var item ids.ItemID
	err = t.Get(`SELECT o.account, o.seq, e.kind, e.amount, e.item FROM operations o JOIN entries e ON e.account = o.account AND e.seq = o.seq
		WHERE o.subject = ? ORDER BY o.account, o.seq`, g.subject()).Each(func() error {
		_, text := wire.SplitItem(item)
		op.tag = tag(text)
		list = append(list, op)
		return nil
	}, &op.account, &op.seq, &op.kind, &op.amount, &item)
	return list, err
}

// find returns the number of the entry that books an operation, or 0.
func (t *txn) find(op operation) (int64, error) {
	list, err := t.operations(op.tag)
	if err != nil {
		return 0, err
	}
	for _, other := range list {
		if other.account == op.account && other.tag == op.tag && other.amount == op.amount {
			return other.seq, nil
		}
	}
	if !strings.HasPrefix(string(op.tag), "e") || len(op.tag.details()) != 1 {
		return 0, nil
	}
	seq, _ := strconv.ParseInt(op.tag.details()[0], 10, 64) // the provider wrote it
	var head []byte
	err = t.Get(`SELECT head FROM entries WHERE account = ? AND seq = ?`, op.account, seq).Scan(&head)
	if err != nil || placeTag(seq, head) != op.tag {
		return 0, err
	}
	return seq, nil
}

// undone returns the number of the entry that undid an operation, or 0.
func (t *txn) undone(op operation) (int64, error) {
	return t.find(operation{account: op.account, tag: op.tag.undoing(), amount: -op.amount})
}
