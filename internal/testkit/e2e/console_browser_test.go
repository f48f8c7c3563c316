//go:build linux && browser

package e2e

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"passalong/internal/testkit/browser"
	"passalong/internal/testkit/rig"
	"passalong/internal/testkit/testenv"
)

func unusedAddress(t *testing.T) string {
	listener := testenv.Must(net.Listen("tcp", "127.0.0.1:0"))(t)
	testenv.Check(t, listener.Close())
	return listener.Addr().String()
}

// awaitSetup starts a server on a folder with no provider, and returns the link that it prints.
func awaitSetup(t *testing.T, flags ...string) (shop *rig.Party, link string) {
	shop = &rig.Party{T: t, Host: &rig.Host{}, Dir: filepath.Join(t.TempDir(), "provider"), Binary: rig.Binary()}
	shop.Server = shop.Start(append([]string{"provider", "serve", "--setup"}, flags...)...)
	return shop, rig.JSON[struct {
		Link string `json:"setup_url"`
	}](t, shop.Server.FirstLine(t)).Link
}

func TestBrowserRunsATerm(t *testing.T) {
	shop, link := awaitSetup(t, "--listen", "127.0.0.1:0")
	tab := browser.Open(t)
	tab.Resize(360, 740)
	if tab.Go(link); len(tab.Faults()) > 0 {
		t.Errorf("the set-up page has the faults %q", tab.Faults())
	}
	setUp(tab, link)
	tab.Go(link)
	tab.See("has been used")
	runTerm(t, tab, shop, link[:strings.Index(link, "/admin/")])
}

// Under a name of its own on plain HTTP, a browser sends fewer headers, and has no clipboard API.
func TestBrowserRunsATermBehindNginx(t *testing.T) {
	first, second, front := unusedAddress(t), unusedAddress(t), unusedAddress(t)
	shop, link := awaitSetup(t, "--listen", first, "--behind-proxy")
	startNginx(t, first, first, front)
	named := "http://" + strings.Replace(front, "127.0.0.1", "shop.test", 1)
	tab := browser.Open(t)
	setUp(tab, strings.Replace(link, "http://"+first, named, 1))

	shop.Start("provider", "serve", "--listen", second, "--behind-proxy").FirstLine(t)
	front = unusedAddress(t)
	startNginx(t, first, second, front)
	named = "http://" + strings.Replace(front, "127.0.0.1", "shop.test", 1)
	tab.Go(named + "/admin/settings")
	tab.Fill("Address", "http://"+front)
	tab.Follow("Save")
	runTerm(t, tab, shop, named)
}

// startNginx runs the configuration that the manual gives.
func startNginx(t *testing.T, first, second, front string) {
	testenv.Need(t, "nginx")
	guide := string(testenv.Must(os.ReadFile("../../../docs/servers.md"))(t))
	config := strings.NewReplacer("10.0.0.11:8470", first, "10.0.0.12:8470", second, "listen 8470", "listen "+front).
		Replace(regexp.MustCompile("(?s)```nginx\n(.*?)```").FindStringSubmatch(guide)[1])
	dir := t.TempDir()
	testenv.Check(t, os.WriteFile(filepath.Join(dir, "nginx.conf"), fmt.Appendf(nil, `daemon off; master_process off; pid nginx.pid; user root;
		events {} http { access_log off; client_body_temp_path body; proxy_temp_path proxy; fastcgi_temp_path fastcgi; uwsgi_temp_path uwsgi;
		scgi_temp_path scgi; %s }`, config), 0o600))
	rig.Start(t, exec.Command("nginx", "-p", dir, "-c", "nginx.conf", "-e", "error.log"))
	testenv.Eventually(t, "nginx to listen", func() bool {
		conn, err := net.Dial("tcp", front)
		return err == nil && conn.Close() == nil
	})
}

func setUp(tab *browser.Tab, link string) {
	tab.Go(link)
	tab.Fill("Name of the shop", "Hill School")
	tab.Fill("Currency", "eur")
	tab.Fill("A download costs you", "20")
	tab.Fill("The rebate is", "10")
	tab.Fill("Your name", "Amina")
	tab.Fill("New password", operatorPassword)
	tab.Fill("Type it again", operatorPassword)
	tab.Follow("Open the shop")
	tab.See("Getting started", "Signed in as Amina")
}

// runTerm works the console from the keyboard alone.
func runTerm(t *testing.T, tab *browser.Tab, shop *rig.Party, url string) {
	film := testenv.Bytes(1, 6*mib) // more than nginx takes for a device's call
	folder := filepath.Join(t.TempDir(), "Lessons")
	testenv.Check(t, os.MkdirAll(filepath.Join(folder, "Géographie"), 0o700))
	testenv.Check(t, os.WriteFile(filepath.Join(folder, "Géographie", "Rivers.bin"), film, 0o600))
	testenv.Check(t, os.WriteFile(filepath.Join(folder, "Sums.txt"), []byte("1 + 1"), 0o600))
	tab.Go(url + "/admin/")
	tab.Follow("Upload files")
	tab.Choose("Or choose a folder", folder)
	tab.Follow("Upload and review")
	tab.See("New items 2", "Lessons/Géographie/Rivers.bin")
	tab.Fill("Price of each new item", "1,50")
	tab.Follow("Publish")
	tab.See("The upload is published")

	tab.Follow("Items")
	tab.Tick("Tick “Sums”")
	tab.Follow("Change the ticked")
	tab.Fill("New price", "0.40")
	tab.Follow("Set the price")
	tab.See("Changed 1 item", "€0.40")

	codes, link := issueVouchers(tab), copyJoinLink(tab)
	tab.See("Rivers", "€1.50", "Géographie")
	ann, ben := joinAndBuy(t, link, codes[0]), joinAndBuy(t, link, codes[1])
	ann.Run("get", "Rivers")
	ann.Serve()
	ben.Serve(ann)
	testenv.Eventually(t, "the pupils to meet", func() bool { return ben.Sees(ann) })
	if got := rig.JSON[rig.Got](t, ben.Run("get", "Rivers", "-o", t.TempDir())); got.Nearby == 0 ||
		string(testenv.Must(os.ReadFile(got.Path))(t)) != string(film) {
		t.Fatalf("the uploaded file did not come whole from a neighbour: %+v", got)
	}
	testenv.Eventually(t, "a rebate", func() bool { ann.Run("settle"); return ann.Status().Earned > 60_000 })

	tab.Follow("For the operator")
	tab.Follow("Accounts")
	tab.Fill("Name, or the end", ann.Account[len(ann.Account)-6:])
	tab.Follow("Search")
	tab.Follow("…")
	tab.Press("Give it a name")
	tab.Fill("Name", "Ann")
	tab.Follow("Save")
	tab.Press("Refund “Rivers”")
	tab.Follow("Give back €1.50")
	tab.See("Refunded €1.50")
	tab.Press("Pay money out")
	tab.Fill("Amount", "2")
	tab.Follow("Book the payout")
	tab.See("Paid out €2.00", "by Amina")
	ann.Run("settle")
	if status := ann.Status(); status.Balance != 3_000000+status.Earned {
		t.Errorf("the device has %+v", status)
	}
	closeTheMonth(t, tab)
	shop.Server.Stop(t)
}

// issueVouchers returns two codes, each worth 5.
func issueVouchers(tab *browser.Tab) []string {
	tab.Follow("Vouchers")
	tab.Fill("Worth of each", "5")
	tab.Fill("How many", "2")
	tab.Follow("Issue vouchers")
	return browser.Eval[[]string](tab, `() => [...document.querySelectorAll(".cards code")].map(code => code.textContent)`)
}

func copyJoinLink(tab *browser.Tab) string {
	tab.Follow("Front page")
	tab.Press("Copy the link")
	tab.See("Copied")
	tab.Reach("Open in Passalong")
	return browser.Eval[string](tab, `() => document.activeElement.href`)
}

func joinAndBuy(t *testing.T, link, code string) *rig.Device {
	d := &rig.Device{Party: rig.Party{T: t, Host: &rig.Host{}, Dir: t.TempDir(), Binary: rig.Binary()}}
	d.Run("config", "loopback", "true")
	d.Account = rig.JSON[struct{ Account string }](t, d.Run("join", link)).Account
	d.Run("redeem", code)
	d.Run("buy", "Rivers")
	return d
}

func closeTheMonth(t *testing.T, tab *browser.Tab) {
	tab.Follow("Overview")
	tab.See("Sales €1.50", "From neighbours 6.3 MB")
	tab.Follow("Bookkeeping")
	tab.Follow("This month")
	tab.See("Vouchers redeemed €10.00", "Purchases -€3.00", "Refunds €1.50", "Payouts -€2.00")
	tab.Press("Journal for a spreadsheet")
	if journal := string(testenv.Must(os.ReadFile(tab.Downloaded("journal-*.csv")))(t)); strings.Count(journal, ",Amina\n") != 2 {
		t.Errorf("the journal is:\n%s", journal)
	}
	tab.Follow("Backup and audit")
	tab.Follow("Run the audit")
	tab.See("The books balance")
	tab.Fill("Your own password", operatorPassword)
	tab.Press("Download a backup")
	restored := &rig.Party{T: t, Host: &rig.Host{}, Dir: t.TempDir(), Binary: rig.Binary()}
	restored.Run("provider", "restore", tab.Downloaded("passalong-backup-*.tar"))
	if audit := restored.Run("provider", "audit").Stdout; !strings.Contains(audit, `"missing_content":0`) {
		t.Errorf("the audit of the backup says %s", audit)
	}
	tab.Follow("Sign out")
	tab.Fill("Your name", "amina")
	tab.Fill("Password", operatorPassword)
	tab.Follow("Sign in")
	tab.See("Overview")
}
