package web_test

import (
	"bytes"
	"io"
	"maps"
	"net"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"passalong/internal/provider/publishing"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
)

// state returns all that a console could have changed in the books.
func state(t *testing.T, s *providertest.Server) (text string) {
	testenv.Check(t, s.Books().QueryRow(`SELECT (SELECT count(*) FROM entries) || ' ' || (SELECT count(*) FROM forms) || ' ' ||
		(SELECT count(*) FROM sign_ins) || ' ' || (SELECT count(*) FROM chores) || ' ' || (SELECT settings FROM provider)`).Scan(&text))
	return text
}

func TestEveryConsoleRouteIsClosedToStrangersAndOtherSites(t *testing.T) {
	s, operator := newShop(t, "")
	account := string(s.Device(dollar).Account())
	stranger, before := newVisitor(t, s), state(t, s)
	stranger.client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	fields := operator.form("amount", "1", "count", "1", "name", "Amina", "password", password, "own", password)
	var pages, changes int
	for _, pattern := range slices.Sorted(maps.Keys(s.Options.Pages)) {
		method, path, _ := strings.Cut(strings.NewReplacer("{$}", "", "{id}", account).Replace(pattern), " ")
		switch {
		case !strings.HasPrefix(path, "/admin/"):
			if method != http.MethodGet {
				t.Errorf("%s is outside the console", pattern)
			}
		case method == http.MethodGet && path == "/admin/sign-in":
		case method == http.MethodGet && path == "/admin/setup":
			stranger.get(path + "?key=" + setupKey).is(http.StatusForbidden) // there is an operator
		case method == http.MethodGet:
			pages++
			if to := stranger.get(path).is(http.StatusSeeOther).header.Get("Location"); !strings.HasPrefix(to, "/admin/sign-in?") {
				t.Errorf("%s leads a stranger to %s", pattern, to)
			}
		default:
			changes++
			for _, header := range []http.Header{
				{"Sec-Fetch-Site": {"cross-site"}}, {"Sec-Fetch-Site": {"same-site"}}, {"Origin": {"http://other.example"}}, {"Origin": {"null"}},
			} {
				operator.header = header
				operator.post(path, fields).is(http.StatusForbidden).has("another site")
			}
			if operator.header = (http.Header{}); path != "/admin/sign-in" {
				stranger.post(path, fields).is(http.StatusForbidden)
				// A browser too old to say where a form comes from still lacks its token.
				if a := operator.post(path, url.Values{"amount": {"1"}, "own": {password}}); a.status != http.StatusForbidden {
					t.Errorf("%s without a token gives %d", pattern, a.status)
				}
			}
		}
	}
	if after := state(t, s); after != before || pages < 40 || changes < 25 {
		t.Errorf("after %d pages and %d changes, the books went from %s to %s", pages, changes, before, after)
	}
}

func TestSignInsEndAndWorkAcrossServers(t *testing.T) {
	providertest.OnEachDatabase(t, func(t *testing.T, database providertest.Database) {
		s, first := newShop(t, database(t))
		other := providertest.Open(t, s.Dir)
		other.Now = func() time.Time { return time.Now().Add(11 * time.Hour) }
		late := providertest.Open(t, s.Dir)
		late.Now = func() time.Time { return time.Now().Add(13 * time.Hour) }
		first.base = serve(t, other).URL
		first.get("/admin/").has("Signed in as Amina")
		first.base = serve(t, late).URL
		first.get("/admin/").has("Forgotten your password?")

		first.base = s.URL
		second := newVisitor(t, s).signIn(" aMINA ", password)
		first.send("/admin/operators/password", "own", "wrong", "password", "seven green hills", "again", "seven green hills").has("not your password")
		first.send("/admin/operators/password", "own", password, "password", "seven green hills", "again", "seven green hills").has("is changed")
		second.get("/admin/").lacks("Signed in as")

		first.send("/admin/operators/add", "own", "seven green hills", "name", "Joseph", "password", password, "again", password).has("can sign in now")
		second.signIn("Joseph", password)
		second.send("/admin/operators/remove", "own", password, "name", "joseph").has("cannot remove yourself")
		second.send("/admin/operators/remove", "own", password, "name", "Amina").has("no longer")
		first.get("/admin/").lacks("Signed in as")

		cookies := second.client.Jar.Cookies(testenv.Must(url.Parse(s.URL + "/admin/"))(t))
		second.send("/admin/operators/sign-out")
		second.client.Jar.SetCookies(testenv.Must(url.Parse(s.URL+"/admin/"))(t), cookies)
		second.get("/admin/").lacks("Signed in as")
	})
}

func TestSignInLeadsOnlyIntoTheConsole(t *testing.T) {
	s, _ := newShop(t, "")
	for next, want := range map[string]string{
		"/admin/vouchers": "/admin/vouchers", "//other.example/admin/": "/admin/", "/admin/../healthz": "/admin/",
	} {
		a := newVisitor(t, s).post("/admin/sign-in?next="+url.QueryEscape(next), url.Values{"name": {"Amina"}, "password": {password}})
		if a.path != want {
			t.Errorf("%s leads to %s", next, a.path)
		}
	}
}

func TestSignInWarnsWhereThePasswordCanBeOverheard(t *testing.T) {
	v := newVisitor(t, serve(t, providertest.New(t, "")))
	v.get("/admin/").lacks("overheard").has("There is no operator yet")
	v.header.Set("X-Forwarded-For", "192.0.2.7")
	v.get("/admin/").has("can be overheard", "HTTPS")
	v.header.Set("X-Forwarded-Proto", "https")
	v.get("/admin/").lacks("overheard")
}

func TestSetupLinkWorksOnce(t *testing.T) {
	s := serve(t, providertest.New(t, ""))
	v, link := newVisitor(t, s), "/admin/setup?key="+setupKey
	fields := func(password string) url.Values {
		return url.Values{"operator": {"Amina"}, "password": {password}, "again": {password}}
	}
	v.post("/admin/setup?key=other", fields(password)).is(http.StatusForbidden)
	v.post(link, fields("Password123")).has("obvious")
	v.post(link, fields(password)).has("Signed in as Amina")
	testenv.Check(t, s.Operators.Remove(t.Context(), "Amina"))
	v.post(link, fields(password)).is(http.StatusForbidden)
}

func TestFormSentTwiceCountsOnceAndNamesItsOperator(t *testing.T) {
	providertest.OnEachDatabase(t, func(t *testing.T, database providertest.Database) {
		s, v := newShop(t, database(t))
		item, buyer, heir := s.Sell("Atlas.txt", []byte("maps"), dollar), s.Device(2*dollar), s.Device(0)
		buyer.MustBuy(item.ID)
		account := "/admin/accounts/" + string(buyer.Account())
		for _, c := range []struct {
			path, want string
			fields     []string
		}{
			{account + "/credit", "Credited $5.00. The balance is $6.00.", []string{"amount", "5"}},
			{account + "/payout", "Paid out $0.50. The balance is $5.50.", []string{"amount", "0,50"}},
			{account + "/refund", "The balance is $6.50.", []string{"item", string(item.ID)}},
			{account + "/reverse", "The balance is $7.00.", []string{"entry", "4"}},
			{"/admin/moves/" + string(buyer.Account()) + "/confirm", "Moved $7.00", []string{"to", string(heir.Account())}},
			{"/admin/vouchers/issue", "Issued 3 vouchers of $2.00.", []string{"amount", "2", "count", "3"}},
		} {
			form := v.form(c.fields...)
			var both sync.WaitGroup
			answers := make([]answer, 2)
			for i := range answers {
				both.Go(func() { answers[i] = v.post(c.path, form) })
			}
			both.Wait()
			answers[0].has(c.want)
			answers[1].has(c.want)
			v.post(c.path, form).has(c.want, "counted once")
		}
		entries := testenv.Must(s.History(t.Context(), buyer.Account()))(t).Entries
		if len(entries) != 7 {
			t.Fatalf("the account has %d entries, want 7", len(entries))
		}
		for _, e := range entries[2:] {
			if e.Operator != "Amina" {
				t.Errorf("the %s names the operator %q", e.Kind, e.Operator)
			}
		}
		if batches := testenv.Must(s.Batches(t.Context()))(t); len(batches) != 1 || batches[0].Count != 3 || batches[0].Operator != "Amina" {
			t.Errorf("the batches are %+v", batches)
		}
		if journal := v.get("/admin/journal").body; strings.Count(journal, ",Amina\n") != 6 {
			t.Errorf("the journal is:\n%s", journal)
		}
		s.MustAudit()
	})
}

func TestUsersTextStaysText(t *testing.T) {
	s, v := newShop(t, "")
	const markup = `"'></textarea></title><script>alert(1)</script><img src=//other.example/x onerror=alert(1)>{{.}}`
	item, buyer := s.Sell("Atlas.txt", []byte("maps"), dollar), s.Device(dollar)
	buyer.MustBuy(item.ID)
	testenv.Check(t, s.Set(t.Context(), "name", markup))
	testenv.Must(s.Edit(t.Context(), string(item.ID), publishing.Edit{
		Title: new(markup), Authors: &[]string{markup}, Collection: new(markup), Description: new(markup),
	}))(t)
	account, query := "/admin/accounts/"+string(buyer.Account()), url.QueryEscape(markup)
	answers := []answer{
		v.send(account+"/name", "name", markup), v.send(account+"/credit", "amount", "1", "reference", markup, "note", markup),
		v.send(account+"/credit", "amount", markup), v.send("/admin/vouchers/issue", "amount", "1", "count", "1"),
		v.upload(`<img src=x onerror=alert(1)>.txt`, "text"),
	}
	for _, path := range []string{
		"/", "/?q=" + query + "&in=" + query, "/collections", "/items/" + string(item.ID), "/admin/", "/admin/items", "/admin/items/" + string(item.ID),
		"/admin/selection?all=1", "/admin/accounts?q=" + query, "/admin/books", "/admin/settings", "/admin/poster", "/admin/sign-in?next=" + query,
	} {
		answers = append(answers, v.get(path).is(http.StatusOK))
	}
	ours := regexp.MustCompile(`^(\./|(\.\./)*)(assets|covers)/`)
	for _, a := range answers {
		a.has("<script>alert(1)")
		if policy := a.header.Get("Content-Security-Policy"); !strings.HasPrefix(policy, "default-src 'none'") || strings.Contains(policy, "unsafe") {
			t.Errorf("%s has the policy %q", a.path, policy)
		}
		if strings.Contains(a.body, "<script>") || a.find("", "onerror") != nil {
			t.Errorf("%s has a user's text as markup", a.path)
		}
		for _, source := range append(a.find("", "src"), a.find("link", "href")...) {
			if !ours.MatchString(source) && !strings.HasPrefix(source, "assets/") {
				t.Errorf("%s loads %s", a.path, source)
			}
		}
	}
}

func TestOddQueriesBreakNoPage(t *testing.T) {
	providertest.OnEachDatabase(t, func(t *testing.T, database providertest.Database) {
		s, v := newShop(t, database(t))
		s.Sell("Atlas.txt", []byte("maps"), dollar)
		s.Device(dollar)
		for pattern := range s.Options.Pages {
			pattern, isPage := strings.CutPrefix(strings.TrimSuffix(pattern, "{$}"), "GET ")
			if !isPage || s.Options.Pages["POST "+pattern] != nil {
				continue
			}
			for _, odd := range []string{"%00%ff", "-99999999999999999999", "9+9+9", "%25_'"} {
				path := regexp.MustCompile(`\{\w+\}`).ReplaceAllString(pattern, odd)
				query := strings.ReplaceAll("?q=X&in=X&page=X&after=X&from=X&to=X&done=X&id=X&lang=X&format=X", "X", odd)
				if a := v.get(path + query); a.status >= 500 {
					t.Errorf("%s gives %d: %s", path+query, a.status, a.text())
				}
			}
		}
	})
}

func TestUploadThatIsCutOrTooLargeLeavesNothing(t *testing.T) {
	s, v := newShop(t, "")
	begin := func(path, length string) net.Conn {
		mediaType, body := v.multipart("files", "Atlas.apk", strings.Repeat("x", 100_000))
		conn := testenv.Must(net.Dial("tcp", strings.TrimPrefix(s.URL, "http://")))(t)
		head := "POST " + path + " HTTP/1.1\r\nHost: localhost\r\nContent-Type: " + mediaType + "\r\nContent-Length: " + length + "\r\nCookie: "
		for _, cookie := range v.client.Jar.Cookies(testenv.Must(url.Parse(s.URL + "/admin/"))(t)) {
			head += cookie.String() + "; "
		}
		testenv.Must(io.WriteString(conn, head+"\r\n\r\n"+body.String()[:50_000]))(t)
		return conn
	}
	conn := begin("/admin/upload/send", "200000")
	testenv.Eventually(t, "the upload to start", func() bool { return len(uploadsLeft(t, s)) == 1 })
	testenv.Check(t, conn.Close())
	testenv.Eventually(t, "the cut upload to go", func() bool { return len(uploadsLeft(t, s)) == 0 })

	for _, c := range [][3]string{
		{"/admin/upload/send", "900000000000000", "of the server&#39;s disk"},
		{"/admin/installers/add", "2000000000", "at most 1 GB"},
		{"/admin/sheet/apply", "2000000000", "too large"},
		{"/admin/installers/add", "200000", "did not arrive whole"},
	} {
		conn := begin(c[0], c[1])
		testenv.Check(t, conn.(*net.TCPConn).CloseWrite())
		if reply, _ := io.ReadAll(conn); !strings.Contains(string(reply), c[2]) { // the server may reset what it has not read
			t.Errorf("%s of %s bytes is answered with:\n%s", c[0], c[1], reply)
		}
		testenv.Check(t, conn.Close())
	}
	for _, name := range []string{"../outside.txt", "/outside.txt", "a/../../outside.txt", strings.Repeat("long", 100)} {
		v.upload("fine.txt", "text", name, "text").has("cannot be the name")
	}
	v.upload("same.txt", "one", "same.txt", "two").has("two files have it")
	v.upload().has("No file was chosen")
	v.get("/admin/installers").has("cannot download the app")
	if left := uploadsLeft(t, s); left != nil {
		t.Errorf("%v is left", left)
	}
}

func TestSheetThatIsCorrectedAndSentAgainIsAnotherForm(t *testing.T) {
	s, v := newShop(t, "")
	s.Sell("Atlas.txt", []byte("maps"), dollar)
	mediaType, body := v.multipart("sheet", "items.csv", "title,price\nAtlas,5.00\n")
	for _, price := range []string{"5.00", "6.00"} {
		v.do(http.MethodPost, "/admin/sheet/apply", mediaType, bytes.NewBufferString(strings.Replace(body.String(), "5.00", price, 1)))
	}
	if price := testenv.Must(s.Items(t.Context()))(t)[0].Price; price != 6*dollar {
		t.Errorf("the price is %v", price)
	}
}
