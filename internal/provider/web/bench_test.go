package web_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
)

// BenchmarkPageGrowth times each page of a shop with 200,000 items and 100,000 accounts, in turn
// with that of one a tenth its size, and fails if its median is over twice as long. Drawing a row costs the same in
// any shop, so a search that shows more rows in the larger one is held against a full page of results in the smaller.
func BenchmarkPageGrowth(b *testing.B) {
	var visitors [2]*visitor
	for i, scale := range []int{1, 10} {
		s := providertest.New(b, "")
		s.Fill(20_000*scale, 10_000*scale)
		testenv.Check(b, s.Operators.Add(b.Context(), "Amina", password))
		visitors[i] = newVisitor(b, serve(b, s)).signIn("Amina", password)
	}
	item, account := providertest.ItemID(5), providertest.AccountID(5)
	middle := fmt.Sprint(time.Now().Unix()-5*86400, "+1")
	const fullPage = "/?q=lesson"
	var fullPageTakes time.Duration
	for _, path := range []string{
		"/", "/?page=800", fullPage, "/?q=lesson+n19999x", "/?q=nowhere", "/?q=zz", "/?q=bacode", "/?q=19999",
		"/?q=ulu", "/?in=Subject+7", "/?in=Subject+7&q=lesson",
		"/collections", "/items/" + item, "/admin/", "/admin/?year=1", "/admin/items", "/admin/items?page=400", "/admin/items?q=lesson+n19999x",
		"/admin/items/" + item, "/admin/selection?all=1", "/admin/accounts", "/admin/accounts?after=" + middle, "/admin/accounts?q=pupil",
		"/admin/accounts?q=pupil+9999", "/admin/accounts?q=nobody", "/admin/accounts?q=" + account[46:], "/admin/accounts/" + account,
		"/admin/vouchers", "/admin/batches/b7", "/admin/books", "/admin/books?from=", "/admin/books?after=" + middle + "+1", "/admin/safety",
	} {
		// The first view is timed too, and then any sums that it has started are awaited.
		var first [2]time.Duration
		var whole time.Duration
		var rows [2]int
		for i, v := range visitors {
			start := time.Now()
			a := v.get(path)
			first[i] = time.Since(start)
			for strings.Contains(a.body, "data-watch") {
				a = v.get(path)
			}
			whole, rows[i] = time.Since(start), strings.Count(a.body, `<li><a href="items/`)
		}
		var times [2][]time.Duration
		for range 151 {
			for i, v := range visitors {
				start := time.Now()
				v.get(path).is(http.StatusOK)
				times[i] = append(times[i], time.Since(start))
			}
		}
		tenth, full := slices.Sorted(slices.Values(times[0]))[75], slices.Sorted(slices.Values(times[1]))[75]
		fmt.Printf("%-42.42s %8.2f ms %8.2f ms  ×%.2f  first %v and %v, whole after %v\n", path, tenth.Seconds()*1000, full.Seconds()*1000,
			float64(full)/float64(tenth), first[0].Round(time.Millisecond), first[1].Round(time.Millisecond), whole.Round(time.Millisecond))
		if path == fullPage {
			fullPageTakes = tenth
		}
		if rows[1] > rows[0] {
			fmt.Printf("  it shows %d rows and %d, and takes ×%.2f of a full page\n", rows[0], rows[1], float64(full)/float64(fullPageTakes))
			tenth = fullPageTakes
		}
		if full > 2*tenth {
			b.Errorf("%s takes over twice as long", path)
		}
	}
	for _, v := range visitors {
		v.send("/admin/items/"+item+"/edit", "title", "Renamed")
		start := time.Now()
		v.get("/?q=renamed").has("1 item")
		fmt.Println("the first search after a new title takes", time.Since(start).Round(time.Millisecond))
	}
}
