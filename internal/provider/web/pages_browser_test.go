//go:build browser

package web_test

import (
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"passalong/internal/demo"
	"passalong/internal/provider"
	"passalong/internal/provider/books"
	"passalong/internal/provider/describe"
	"passalong/internal/provider/publishing"
	"passalong/internal/testkit/browser"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
	"passalong/ledger"
	"passalong/pricing"
)

var (
	allPictures   = flag.String("pictures", "", "a folder for pictures of every page, and PDFs of what is printed")
	guidePictures = flag.String("guide", "", "a folder for the pictures of the provider's guide")
)

// A look is a way to see a page.
type look struct {
	width int64
	dark  bool
}

// inspect finds the faults of the page that is open, on a phone and on a desktop, light and dark.
func inspect(t *testing.T, tab *browser.Tab, name string) {
	t.Helper()
	looks := []look{{width: 360, dark: false}, {width: 1200, dark: true}}
	if *allPictures != "" {
		looks = append(looks, look{width: 360, dark: true}, look{width: 1200, dark: false})
	}
	for _, l := range looks {
		tab.Resize(l.width, 740)
		tab.SetDark(l.dark)
		for _, fault := range tab.Faults() {
			t.Errorf("%s, %+v: %s", name, l, fault)
		}
		if shade := map[bool]string{false: "light", true: "dark"}[l.dark]; *allPictures != "" {
			loadCovers(tab)
			tab.Picture(filepath.Join(*allPictures, fmt.Sprintf("%d-%s-%s.png", l.width, shade, name)), true)
		}
	}
	tab.SetDark(false)
}

func loadCovers(tab *browser.Tab) {
	browser.Eval[bool](tab, `() => Promise.all([...document.images].map(i => { i.loading = "eager"; return i.decode(); })).then(() => true)`)
}

func signedInTab(t *testing.T, s *providertest.Server) *browser.Tab {
	tab := browser.Open(t)
	tab.Go(s.URL + "/admin/")
	tab.Fill("Your name", "Amina")
	tab.Fill("Password", password)
	tab.Follow("Sign in")
	return tab
}

var everyShopHas = []string{
	"/", "/?q=nothing", "/collections", "/items/none", "/admin/", "/admin/items", "/admin/items?withdrawn=1", "/admin/upload", "/admin/sheet",
	"/admin/selection", "/admin/accounts", "/admin/credits", "/admin/vouchers", "/admin/books", "/admin/study", "/admin/safety",
	"/admin/settings",
	"/admin/operators", "/admin/installers", "/admin/poster", "/admin/none",
}

func inspectAll(t *testing.T, tab *browser.Tab, s *providertest.Server, prefix string, paths ...string) {
	for _, path := range paths {
		tab.Go(s.URL + path)
		inspect(t, tab, prefix+strings.NewReplacer("/", "-", "?", "-", "=", "-", "&", "-").Replace(path))
	}
}

func TestBrowserEmptyPagesHaveNoFaults(t *testing.T) {
	s := serve(t, providertest.New(t, ""))
	tab := browser.Open(t)
	inspectAll(t, tab, s, "new", "/admin/sign-in", "/admin/setup?key="+setupKey)
	testenv.Check(t, s.Operators.Add(t.Context(), "Amina", password))
	inspectAll(t, signedInTab(t, s), s, "empty", everyShopHas...)
}

// French is the longest of the languages.
func TestBrowserPagesInFrenchHaveNoFaults(t *testing.T) {
	s, _ := busyShop(t)
	tab := signedInTab(t, s)
	tab.Go(s.URL + "/?lang=fr")
	account, item := testenv.Must(s.Accounts(t.Context()))(t)[0].ID, testenv.Must(s.Items(t.Context()))(t)[0].ID
	inspectAll(t, tab, s, "french", everyShopHas...)
	inspectAll(t, tab, s, "french", "/admin/accounts/"+string(account), "/admin/items/"+string(item), "/items/"+string(item))
}

func TestBrowserFullPagesHaveNoFaults(t *testing.T) {
	s, files := busyShop(t)
	tab := signedInTab(t, s)
	inspectAll(t, tab, s, "full", everyShopHas...)
	inspectAll(t, tab, s, "full", "/?in=Science", "/admin/?year=1", "/admin/selection?all=1", "/?lang=fr", "/admin/?lang=fr", "/admin/items?lang=es")
	tab.Go(s.URL + "/?lang=en")
	tab.Follow("The Last Lighthouse")
	inspect(t, tab, "item")
	for _, way := range [][]string{
		{"/admin/items", "The Last Lighthouse"}, {"/admin/accounts?q=ann", "Ann Mwangi"},
		{"/admin/accounts?q=ann", "Ann Mwangi", "+A lost", "Move to another"}, {"/admin/vouchers", "b"},
	} {
		tab.Go(s.URL + way[0])
		for _, name := range way[1:] {
			if stay, ok := strings.CutPrefix(name, "+"); ok {
				tab.Press(stay)
			} else {
				tab.Follow(name)
			}
		}
		browser.Eval[bool](tab, `() => { document.querySelector("main details")?.setAttribute("open", ""); return true; }`)
		inspect(t, tab, "open-"+strings.ReplaceAll(way[len(way)-1], " ", "-"))
	}
	accounts := testenv.Must(s.Accounts(t.Context()))(t)
	tab.Go(s.URL + "/admin/moves/" + string(accounts[0].ID) + "?to=" + string(accounts[1].ID))
	inspect(t, tab, "move")
	tab.Go(s.URL + "/admin/vouchers")
	tab.Fill("Worth of each", "a lot")
	tab.Follow("Issue vouchers")
	inspect(t, tab, "failure")
	issueCards(tab)
	inspect(t, tab, "cards")
	wantSheets(t, tab, "cards", 2)
	tab.Go(s.URL + "/admin/poster")
	wantSheets(t, tab, "poster", 1)
	reviewUpload(t, tab, s, files)
	inspect(t, tab, "review")
}

func issueCards(tab *browser.Tab) {
	tab.Fill("Worth of each", "5")
	tab.Fill("How many", "20")
	tab.Follow("Issue vouchers")
}

func reviewUpload(t *testing.T, tab *browser.Tab, s *providertest.Server, files string) {
	for name, text := range map[string]string{"Maths/Fractions.txt": "Halves and thirds", "Maths/Decimals.txt": "Tenths", "Maths/Angles.txt": "Degrees"} {
		testenv.Check(t, os.WriteFile(filepath.Join(files, name), []byte(text), 0o600))
	}
	tab.Go(s.URL + "/admin/upload")
	tab.Choose("Or choose a folder", files)
	tab.Follow("Upload and review")
	tab.See("Review the upload")
}

// wantSheets prints the page on A4 and on Letter paper.
func wantSheets(t *testing.T, tab *browser.Tab, name string, want int) {
	for paper, size := range map[string][2]float64{"a4": {8.27, 11.69}, "letter": {8.5, 11}} {
		pdf := testenv.Must(chromedp.Call(tab.Ctx, page.PrintToPDF, page.PrintToPDFParams{PaperWidth: size[0], PaperHeight: size[1]}))(t).Data
		if sheets := strings.Count(string(pdf), "/Type /Page\n"); sheets != want {
			t.Errorf("the %s takes %d sheets of %s, want %d", name, sheets, paper, want)
		}
		if *allPictures != "" {
			testenv.Check(t, os.WriteFile(filepath.Join(*allPictures, name+"-"+paper+".pdf"), pdf, 0o644))
		}
	}
}

func TestBrowserShowsAnUploadsProgressAndItsFailure(t *testing.T) {
	s := providertest.New(t, "")
	// Reading a PDF's tags waits for the test, and so does the first upload's arrival.
	read, arrive := make(chan struct{}), make(chan struct{})
	s.Inspect = func(ctx context.Context, _ describe.Request) (describe.Tags, error) {
		select {
		case <-read:
		case <-ctx.Done():
		}
		return describe.Tags{}, nil
	}
	testenv.Check(t, s.Operators.Add(t.Context(), "Amina", password))
	s.Sell("Notes.txt", []byte("old"), dollar)
	serve(t, s).Stop()
	receive := s.Options.Pages["POST /admin/upload/send"]
	s.Options.Pages["POST /admin/upload/send"] = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		select {
		case <-arrive:
		case <-t.Context().Done():
		}
		receive.ServeHTTP(w, r)
	})
	s.Resume()
	atlas, notes := filepath.Join(t.TempDir(), "Atlas.pdf"), filepath.Join(t.TempDir(), "Notes.txt")
	testenv.Check(t, os.WriteFile(atlas, append([]byte("%PDF-1.4\n"), testenv.Bytes(1, 40<<20)...), 0o600))
	testenv.Check(t, os.WriteFile(notes, []byte("new"), 0o600))

	tab := signedInTab(t, s)
	tab.Go(s.URL + "/admin/installers")
	tab.Choose("Installer APK", atlas)
	tab.Press("Add the installer")
	tab.See("Atlas.pdf is not an installer") // the server says so while the browser is still sending

	tab.Go(s.URL + "/admin/upload")
	tab.Choose("Choose files", atlas, notes)
	tab.Press("Upload and review")
	tab.See("%", "Stop the upload")
	inspect(t, tab, "uploading")
	tab.Keys(kb.Enter) // the focus is on the button that stops it
	close(arrive)
	tab.Follow("Upload and review")
	tab.See("Checking the files")
	inspect(t, tab, "working")
	close(read)
	tab.See("May be a new version of “Notes”")
	inspect(t, tab, "unclear")
	tab.Reach("What Notes.txt is")
	tab.Keys(kb.ArrowDown)
	tab.Follow("Continue")
	tab.See("New items 1 New versions 1")
	if left := uploadsLeft(t, s); len(left) != 1 {
		t.Errorf("after one upload that was stopped and one that was not, there are %v", left)
	}
}

func TestBrowserFrontPageWorksWithoutScript(t *testing.T) {
	s := serve(t, providertest.New(t, ""))
	s.Sell("Élan.txt", []byte("1"), dollar)
	s.Sell("Rivers.txt", []byte("2"), dollar)
	tab := browser.Open(t)
	tab.DisableScripts()
	tab.Go(s.URL)
	if strings.Contains(tab.Text(), "Copy the link") {
		t.Error("a button that needs script is shown")
	}
	tab.Fill("Title, author", "elan")
	tab.Follow("Search")
	tab.See("1 item")
	tab.Follow("TXT Élan")
	tab.See("To get it")
}

func TestBrowserDrawsTheGuide(t *testing.T) {
	if *guidePictures == "" {
		t.Skip(`"make screenshots" runs this`)
	}
	s, files := busyShop(t)
	tab := signedInTab(t, s)
	draw := func(name string, height int64) {
		tab.Resize(1200, height)
		browser.Eval[bool](tab, `() => { document.activeElement.blur(); scrollTo(0, 0); return true; }`)
		loadCovers(tab)
		tab.Picture(filepath.Join(*guidePictures, name+".png"), false)
	}
	draw("console", 595)
	tab.Go(s.URL + "/admin/vouchers")
	issueCards(tab)
	draw("cards", 560)
	reviewUpload(t, tab, s, files)
	draw("upload", 560)
	tab.Go(s.URL)
	draw("front", 900)
}

// busyShop returns a school's shop after a month of trade, and the folder that it sells.
func busyShop(t *testing.T) (*providertest.Server, string) {
	s := providertest.New(t, "")
	ctx := books.As(t.Context(), "Amina")
	var daysAgo atomic.Int64
	s.Now = func() time.Time { return time.Now().AddDate(0, 0, -int(daysAgo.Load())) }
	testenv.Check(t, s.SetAll(ctx, map[string]string{"name": "Hill School", "rates": "0.30/item,0.08/item", "url": "http://192.168.1.10:8470"}))
	testenv.Check(t, s.Operators.Add(ctx, "Amina", password))
	testenv.Check(t, s.Operators.Add(ctx, "Joseph", password))
	serve(t, s)
	items, files := stock(t, s)
	operator := newVisitor(t, s).signIn("Amina", password)
	for i, name := range []string{"passalong-1.0-arm64.apk", "passalong-1.0-windows-amd64.zip", "passalong_1.0_amd64.deb"} {
		operator.attach("/admin/installers/add", "installer", name, string(testenv.Bytes(uint64(i), 17_000_000+i*1_300_000))).has(name)
	}
	operator.post("/admin/safety/backup", url.Values{"token": operator.form()["token"], "own": {password}})

	daysAgo.Store(30)
	codes := testenv.Must(s.Vouchers(ctx, 20*dollar, 30))(t)
	var pupils []*providertest.Device
	for i, name := range strings.Split("Ann Mwangi,Baraka Otieno,Chloé Martin,Dev Patel,Esi Mensah,Femi Ade,Grace Njeri,Hassan Ali,Inés Ruiz,", ",") {
		pupils = append(pupils, s.Device(0))
		testenv.Must(pupils[i].Redeem(ctx, s, codes[i]))(t)
		testenv.Check(t, s.NameAccount(ctx, pupils[i].Account(), name))
	}
	random := rand.New(testenv.Noise(1))
	for n, pick := range random.Perm(len(pupils) * len(items))[:80] {
		daysAgo.Store(max(min(daysAgo.Load(), int64(29-n*30/80-random.IntN(2))), 0))
		buyer, holder, item := pupils[pick%len(pupils)], pupils[(pick+1)%len(pupils)], items[pick/len(pupils)]
		ticket := buyer.MustBuy(item.ID)
		if random.IntN(4) > 0 {
			buyer.MustPay(ticket, item.SealedSize, holder)
			holder.MustSettle()
		} else {
			download := testenv.Must(s.Download(ctx, testenv.Must(buyer.Pass(ctx, item.Root))(t), item.Root, false, 0, -1))(t)
			testenv.Check(t, download.Finish(ctx, download.Length))
		}
	}
	ann := pupils[0].Account()
	testenv.Must(s.Book(ctx, books.Payment{Kind: ledger.Credit, Account: ann, Amount: 3 * dollar, Reference: "Receipt 17"}))(t)
	testenv.Must(s.Book(ctx, books.Payment{Kind: ledger.Payout, Account: ann, Amount: dollar / 2, Note: "For sharing"}))(t)
	testenv.Check(t, s.Freeze(ctx, pupils[3].Account(), true))
	return s, files
}

func stock(t *testing.T, s *providertest.Server) (items []provider.Item, files string) {
	files = filepath.Join(t.TempDir(), "Library")
	testenv.Check(t, os.MkdirAll(filepath.Join(files, "Maths"), 0o700))
	testenv.Check(t, demo.WriteSamples(files))
	testenv.Check(t, os.WriteFile(filepath.Join(files, "Maths", "Fractions.txt"), []byte("Halves"), 0o600))
	for folder, names := range map[string]string{
		"Science": "sky.epub,rain.epub", "Maths": "zero.epub", "Stories": "lighthouse.epub",
		"Art and music": "Dunes at Dusk.jpg,Blue Ridges.jpg,Pink Morning.jpg,Five Bells.wav",
	} {
		testenv.Check(t, os.MkdirAll(filepath.Join(files, folder), 0o700))
		for name := range strings.SplitSeq(names, ",") {
			testenv.Check(t, os.Rename(filepath.Join(files, name), filepath.Join(files, folder, name)))
		}
	}
	for i, p := range testenv.Must(s.Publish(t.Context(), provider.Publication{}, files))(t) {
		price := dollar/2 + pricing.Money(i%4)*dollar/4
		edit := publishing.Edit{Price: &price}
		if strings.HasSuffix(p.Path, ".epub") {
			edit.Authors = &[]string{"Demo Press"}
		}
		items = append(items, testenv.Must(s.Edit(t.Context(), string(p.ID), edit))(t))
	}
	return items, files
}
