package web_test

import (
	"bytes"
	"fmt"
	"image"
	"image/png"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"passalong/internal/provider"
	"passalong/internal/provider/publishing"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
)

// catalogue returns each item as its path, version and price, in order.
func catalogue(t *testing.T, s *providertest.Server) string {
	var list []string
	for _, i := range testenv.Must(s.Items(t.Context()))(t) {
		list = append(list, fmt.Sprintf("%s v%d %s", i.Path, i.Version, i.Price))
	}
	slices.Sort(list)
	return strings.Join(list, "; ")
}

func wantCatalogue(t *testing.T, s *providertest.Server, want string) {
	t.Helper()
	if got := catalogue(t, s); got != want {
		t.Fatalf("the catalogue is\n%s, want\n%s", got, want)
	}
}

func TestUploadsAreReviewedAndKeepTheirItems(t *testing.T) {
	s, v := newShop(t, "")
	review := v.upload("term/maths/sums.txt", "1+1", "term/rivers.txt", "Nile", "term/copy.txt", "Nile", "term/.DS_Store", "x")
	review.has("New items 2", "Left out 2", "term/rivers.txt has the same bytes as term/copy.txt")
	wantCatalogue(t, s, "")
	v.get("/admin/").has("1 upload is not published yet")
	review.publish().has("needs a price")
	review.publish("price", "0.50").has("The upload is published")
	wantCatalogue(t, s, "term/copy.txt v1 0.50; term/maths/sums.txt v1 0.50")
	if kept := testenv.Must(filepath.Glob(filepath.Join(uploadsLeft(t, s)[0], "files")))(t); kept != nil {
		t.Errorf("%v is kept", kept)
	}

	// A part of the folder: the correction is a version at its old price, and the file that was not sent is not missing.
	v.upload("term/maths/sums.txt", "2+2", "term/art/sums.txt", "paint").has("New items 1 New versions 1").publish("price", "2")
	v.upload("term/copy.txt", "Niger").has("New versions 1").publish()
	wantCatalogue(t, s, "term/art/sums.txt v1 2.00; term/copy.txt v2 0.50; term/maths/sums.txt v2 0.50")

	// A file that comes alone has only its name to go by.
	review = v.upload("copy.txt", "Congo").has("May be a new version of “copy”")
	review.publish("price", "1").has("may be a new version")
	v.send(review.path+"/check", "file:copy.txt", "replace").settled().has("New versions 1").publish()
	v.upload("copy.txt", "A poem").has("New versions 1").publish("file:copy.txt", "new", "price", "3")
	if got := catalogue(t, s); !strings.Contains(got, " v3 0.50") || !strings.Contains(got, "copy.txt v1 3.00") || strings.Count(got, ";") != 3 {
		t.Errorf("the catalogue is %s", got)
	}

	review = v.upload("other.txt", "unwanted")
	v.send(review.path + "/discard").has("discarded")
	v.get(review.path).is(http.StatusNotFound)
}

func TestUploadFindsWhatTheCommandLinePublished(t *testing.T) {
	s, v := newShop(t, "")
	folder := filepath.Join(t.TempDir(), "term")
	testenv.Check(t, os.Mkdir(folder, 0o700))
	for _, name := range []string{"a", "b", "c"} {
		testenv.Check(t, os.WriteFile(filepath.Join(folder, name+".txt"), []byte(name), 0o600))
	}
	testenv.Must(s.Publish(t.Context(), provider.Publication{Price: dollar}, folder))(t)
	v.upload("c.txt", "changed").has("May be a new version")
	v.upload("term/a.txt", "a", "term/b.txt", "b", "term/c.txt", "changed").has("New items 0 New versions 1 Unchanged 2").publish()
	wantCatalogue(t, s, "term/a.txt v1 1.00; term/b.txt v1 1.00; term/c.txt v2 1.00")
}

func TestItemsAreEditedAloneInBulkAndBySheet(t *testing.T) {
	s, v := newShop(t, "")
	v.upload("t/maths/a.txt", "1", "t/maths/b.txt", "2", "t/art/c.txt", "3").publish("price", "1")
	ids := testenv.Must(s.Pick(t.Context(), publishing.Filter{}))(t)
	a, c := string(ids[0]), string(ids[2])
	v.get("/admin/selection?all=1&in=maths").has("Change 2 items")
	v.send("/admin/selection/change", "all", "1", "in", "maths", "price", "nothing").is(http.StatusUnprocessableEntity).has("Change 2 items")
	v.send("/admin/selection/change", "all", "1", "in", "maths", "price", "2").has("Changed 2 items")
	v.send("/admin/selection/change", "id", c, "on_sale", "no").has("Changed 1 item.", "2 items")
	v.get("/items/" + c).is(http.StatusNotFound)
	v.send("/admin/items/"+c+"/sale", "on_sale", "yes")
	v.get("/").has("3 items")

	// A field that was left alone does not undo what has changed since the form was shown.
	v.send("/admin/items/"+a+"/edit", "title", "Algebra", "was_title", "a", "price", "1.00", "was_price", "1.00").has("Algebra")
	wantCatalogue(t, s, "t/art/c.txt v1 1.00; t/maths/a.txt v1 2.00; t/maths/b.txt v1 2.00")
	v.get("/?q=algebra").has("1 item")

	sheet := v.get("/admin/items.csv").body
	v.attach("/admin/sheet/apply", "sheet", "items.csv", strings.Replace(sheet, "2.00", "free?", 1)).has("Nothing was changed", "row")
	for _, bad := range []string{"title,price\nAtlas,2,50\n", "title,price,price\n", "title,price\n\"Atlas\n", "no headings\n"} {
		v.attach("/admin/sheet/apply", "sheet", "new prices.csv", bad).has("new prices.csv").lacks("New prices.csv")
	}
	v.attach("/admin/sheet/apply", "sheet", "items.csv", strings.ReplaceAll(sheet, "2.00", "4.00")).has("Changed 2 items")
	wantCatalogue(t, s, "t/art/c.txt v1 1.00; t/maths/a.txt v1 4.00; t/maths/b.txt v1 4.00")
}

func TestCoversAndInstallersNeverRunAsPages(t *testing.T) {
	s, v := newShop(t, "")
	edit := "/admin/items/" + string(s.Sell("Atlas.txt", []byte("maps"), dollar).ID) + "/edit"
	v.attach(edit, "cover", "cover.svg", `<svg xmlns="http://www.w3.org/2000/svg"><script>alert(1)</script></svg>`).has("not a picture")
	var picture bytes.Buffer
	testenv.Check(t, png.Encode(&picture, image.NewGray(image.Rect(0, 0, 900, 1200))))
	v.attach(edit, "cover", "cover.png", picture.String()+"<script>").has("Saved")
	cover := v.get("/" + v.get("/").find("img", "src")[1]).is(http.StatusOK)
	if h := cover.header; h.Get("Content-Type") != "image/jpeg" || !strings.Contains(h.Get("Cache-Control"), "immutable") ||
		strings.Contains(cover.body, "<script>") {
		t.Errorf("the cover has the headers %v", h)
	}

	v.attach("/admin/installers/add", "installer", "page.html", "<script>").has("not an installer")
	v.attach("/admin/installers/add", "installer", "../../page.zip", "<script>").has("page.zip")
	file := v.get("/" + v.get("/").find("a", "href")[2]).is(http.StatusOK)
	if h := file.header; !strings.HasPrefix(h.Get("Content-Disposition"), "attachment") || h.Get("Content-Type") != "application/octet-stream" ||
		!strings.Contains(h.Get("Content-Security-Policy"), "sandbox") || file.body != "<script>" {
		t.Errorf("the installer has the headers %v", h)
	}
	v.get("/installers/..%2F..%2Fprovider.key").is(http.StatusNotFound)
}

func TestVouchersArePrintedUsedAndCancelled(t *testing.T) {
	providertest.OnEachDatabase(t, func(t *testing.T, database providertest.Database) {
		s, v := newShop(t, database(t))
		cards := v.send("/admin/vouchers/issue", "amount", "5", "count", "3")
		codes := strings.Fields(v.get(strings.Replace(cards.path, "cards", "codes", 1)).body)
		cards.has(codes...)
		buyer := s.Device(0)
		testenv.Must(buyer.Redeem(t.Context(), s, codes[0]))(t)
		v.send("/admin/vouchers/cancel", "code", strings.ToLower(codes[1])).has("Cancelled 1 voucher, worth $5.00")
		batch := "/admin/batches/" + testenv.Must(s.Batches(t.Context()))(t)[0].Name
		v.get(batch).has("Show the cards", "Used 1 Cancelled 1 Unused 1", string(buyer.Account()[44:]))
		v.send(batch + "/cancel").has("Unused 0")
		newVisitor(t, s).signIn("Amina", password).get(cards.path).has("only in the sign-in that issued them").lacks(codes[0])
	})
}

func TestListsArePagedWithNothingLostOrRepeated(t *testing.T) {
	providertest.OnEachDatabase(t, func(t *testing.T, database providertest.Database) {
		s, v := newShop(t, database(t))
		const count = 60
		s.Fill(count, count)
		first := testenv.Must(s.Accounts(t.Context()))(t)[0]
		for i := range count {
			testenv.Must(s.Credit(t.Context(), first.ID, dollar))(t)
			testenv.Must(s.Vouchers(t.Context(), dollar, 1+i%2))(t)
		}
		for path, row := range map[string]string{
			"/": `href="(items/\w+)"`, "/?q=lesson": `href="(items/\w+)"`, "/admin/items": `href="(/admin/items/\w+)"`,
			"/admin/accounts": `href="(/admin/accounts/\w+)"`, "/admin/accounts?q=pup": `href="(/admin/accounts/\w+)"`,
			"/admin/vouchers": `href="(/admin/batches/\w+)"`, "/admin/accounts/" + string(first.ID): `Undo entry (\d+)`,
		} {
			var rows []string
			pages := 0
			for at := path; at != ""; pages++ {
				a := v.get(at).is(http.StatusOK)
				for _, found := range regexp.MustCompile(row).FindAllStringSubmatch(a.body, -1) {
					rows = append(rows, found[1])
				}
				if at = a.next(); at != "" {
					at = a.path + at
				}
			}
			if distinct := len(slices.Compact(slices.Sorted(slices.Values(rows)))); len(rows) != count || distinct != count || pages < 2 {
				t.Errorf("%s has %d rows, of which %d differ, on %d pages", path, len(rows), distinct, pages)
			}
		}
		journal := v.get("/admin/books")
		if rest := v.get(journal.path + journal.next()); strings.Count(journal.body+rest.body, "Money paid in") != count {
			t.Errorf("the journal does not have %d credits:\n%s", count, rest.text())
		}
	})
}

func TestAccountsAreFoundByNameOrID(t *testing.T) {
	providertest.OnEachDatabase(t, func(t *testing.T, database providertest.Database) {
		s, v := newShop(t, database(t))
		id, other := string(s.Device(0).Account()), string(s.Device(0).Account())
		v.send("/admin/accounts/"+id+"/name", "name", "Chloé O'Neill")
		v.send("/admin/accounts/"+other+"/name", "name", "chloé o'neill").has("already named")
		for _, typed := range []string{"chloe", "NEILL+chl", "oneill", id, id[len(id)-6:], id[:16]} {
			v.get("/admin/accounts?q=" + typed).has("Chloé O'Neill").lacks(other[44:])
		}
		v.get("/admin/accounts?q=chloe+smith").has("No account was found")
		v.attach("/admin/credits/book", "sheet", "fees.csv", "name;amount\nChloé O'Neill;3,00\nTotal;3,00\n").
			has("Credited $3.00, from 1 row", "Skipped row 3", "by Amina")
		v.send("/admin/accounts/"+id+"/freeze", "frozen", "yes").has("Frozen")
		failed := v.send("/admin/accounts/"+id+"/payout", "amount", "1", "note", "kept").has("The account is frozen")
		if !slices.Contains(failed.find("input", "value"), "kept") {
			t.Error("a form that failed has lost what was typed")
		}
	})
}

func TestOverviewAsksForABackupAndTellsOfAFailedAudit(t *testing.T) {
	s, v := newShop(t, "")
	s.Device(dollar)
	v.get("/admin/").has("There is no backup", "not been audited")
	v.send("/admin/safety/backup", "own", "wrong").is(http.StatusForbidden).has("not your password")
	backup := v.send("/admin/safety/backup", "own", password, "content", "on").is(http.StatusOK)
	v.send("/admin/safety/audit").has("The books balance")
	v.get("/admin/").lacks("backup").lacks("audit")

	testenv.Must(s.Books().Exec(`UPDATE accounts SET balance = balance + 1`))(t)
	v.send("/admin/safety/audit").has("The audit failed")
	v.get("/admin/").has("The last audit failed")

	saved := filepath.Join(t.TempDir(), "backup.tar")
	testenv.Check(t, os.WriteFile(saved, []byte(backup.body), 0o600))
	testenv.Must(provider.Restore(t.Context(), s.Dir, saved, provider.Places{}))(t)
	v.get("/admin/").lacks("Signed in as")
	v.signIn("Amina", password).get("/admin/").has("Since the restore")
}

func TestLargeBooksAreSummedInTheBackground(t *testing.T) {
	providertest.OnEachDatabase(t, func(t *testing.T, database providertest.Database) {
		s, v := newShop(t, database(t))
		s.Fill(10, 2600)
		v.get("/admin/").settled().has("Sales $2600.00")
		testenv.Must(s.Credit(t.Context(), s.Device(0).Account(), 7*dollar))(t)
		v.get("/admin/books?fresh=1").settled().has("Credits $7.00")
		v.get("/admin/accounts?q=pupil+259").has("pupil 2599")
	})
}

func TestSettingsChangeAllOrNone(t *testing.T) {
	s, v := newShop(t, "")
	v.send("/admin/settings/save", "name", "Hill", "download_cost", "0.10", "rebate", "0.20", "unit", "item").has("must be below")
	v.get("/").has("Test Press")
	v.send("/admin/settings/save", "name", "Hill", "download_cost", "0,10", "rebate", "0.03", "unit", "item", "url", "shop.example:80").has("Saved")
	if got := testenv.Must(s.Settings(t.Context()))(t); got.Name != "Hill" || got.Rebate.String() != "0.03/item" {
		t.Errorf("the settings are %+v", got)
	}
	v.get("/admin/poster").has("shop.example:80").lacks("only on this machine")
}
