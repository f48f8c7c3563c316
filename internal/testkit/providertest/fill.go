package providertest

import (
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"strings"
	"time"

	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/ids"
	"passalong/internal/system/sqldb"
	"passalong/internal/testkit/testenv"
	"passalong/pricing"
)

// ItemID returns that of one of the items of [Server.Fill].
func ItemID(i int) string { return fmt.Sprintf("%x", sha256.Sum256(fmt.Append(nil, i)))[:12] }

// AccountID returns that of one of its accounts.
func AccountID(i int) string {
	return fmt.Sprintf("12D3KooW%x", sha256.Sum256(fmt.Append(nil, i)))[:52]
}

// Fill writes rows straight into the books, since publishing and joining so many would take an hour. The items have no
// content, and the books would not pass an audit. Each account has a name, a voucher and a purchase in the last four weeks.
func (s *Server) Fill(items, accounts int) {
	const dollar = int64(pricing.Unit)
	t := s.t
	random := rand.New(testenv.Noise(1))
	syllables := strings.Fields("an ba co de el fi go hu in ja ke lo mu ne or pa qui ri sa te ul ve wa xi yo zu st th er ing")
	word := func() (text string) {
		for range 2 + random.IntN(3) {
			text += syllables[random.IntN(len(syllables))]
		}
		return text
	}
	testenv.Check(t, s.DB().Write(t.Context(), func(tx *sqldb.Tx) (err error) {
		add := func(table string, values ...any) {
			if err == nil {
				err = tx.Insert(`INSERT INTO `+table, "", len(values), values)
			}
		}
		for i := range items {
			id, root := ItemID(i), sha256.Sum256(fmt.Append(nil, i))
			add(`versions`, root[:], id, 1, 1000, 1200, root[:], root[:])
			title, collection := fmt.Sprint(word(), " ", word(), " lesson n", i, "x"), fmt.Sprintf("Subject %d/Week %d", i%100, i/100%200)
			path := "Library/" + collection + "/" + title + ".txt"
			add(`items (id, path, page, root, title, media_type, ext, price, ttl, withdrawn, authors, collection, origin, folder, own_title)`,
				id, []byte(path), catalog.PageOf(ids.ItemID(id)), root[:], title, "text/plain", ".txt", dollar, 0, false,
				word()+" "+word(), collection, []byte("/(unplugged)/"+path), []byte("/(unplugged)/Library"), title)
		}
		for page := range catalog.Pages {
			add(`stale_pages`, page)
		}
		for i := range accounts {
			id, name, head := AccountID(i), fmt.Sprint("pupil ", i), make([]byte, 32)
			at, item := time.Now().Unix()-int64(random.IntN(28*86400)), ItemID(i%items)
			add(`accounts (id, joined, seq, head, balance, earned, owed, due, licences, debts, funded, name, name_key)`,
				id, at, 2, head, 0, 0, 0, 0, 0, 0, true, name, name)
			add(`name_words`, []byte("pupil"), id)
			add(`name_words`, fmt.Append(nil, i), id)
			if accounts < 1000 {
				continue
			}
			add(`entries`, id, 1, i, at, "voucher", dollar, dollar, "", head)
			add(`entries`, id, 2, i, at, "purchase", -dollar, 0, item, head)
			add(`purchases`, id, item, dollar, 0, at, false)
			add(`traffic`, at/900*900, id, item, "origin", 2_000_000, 1_000_000_000, 1200)
			add(`vouchers (hash, amount, issued, account, batch)`, []byte(id), dollar, i/100, id, fmt.Sprint("b", i/100))
		}
		return err
	}))
	testenv.Must(s.Retag(t.Context()))(t) // it signs the catalogue
}
