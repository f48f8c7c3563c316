package reader

import (
	"encoding/json"
	"html"
	"io"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"passalong/internal/device/node"
	"passalong/internal/protocol/ids"
	"passalong/internal/system/platform"
	"passalong/internal/testkit/epubtest"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
	"passalong/pricing"
)

// An owner has a real device, which has joined a real provider, and its reader.
type owner struct {
	*Server
	t      testing.TB
	market *providertest.Server
}

func newOwner(t testing.TB) *owner {
	opts := node.Options{Serve: true, Loopback: true, Conditions: func() platform.Conditions { return platform.Conditions{} }}
	device := testenv.Must(node.Open(t.TempDir(), opts))(t)
	o := &owner{Server: Start(device, Options{Loopback: true}), t: t, market: providertest.Start(t)}
	t.Cleanup(func() {
		testenv.Check(t, o.Close())
		testenv.Check(t, device.Close())
	})
	testenv.Must(device.Join(t.Context(), o.market.JoinLink()))(t)
	testenv.Must(device.Redeem(t.Context(), o.market.Voucher(1000*pricing.Unit)))(t)
	return o
}

func (o *owner) restart() {
	testenv.Check(o.t, o.Close())
	o.Server = Start(o.device, o.opts)
}

// order buys a file, and does not download it.
func (o *owner) order(name string, data []byte) ids.ItemID {
	id := o.market.Sell(name, data, pricing.Unit).ID
	testenv.Must(o.device.Refresh(o.t.Context()))(o.t)
	testenv.Must(o.device.Buy(o.t.Context(), string(id), nil))(o.t)
	return id
}

// buy gets a file, and returns the address of its page.
func (o *owner) buy(name string, data []byte) string {
	id := o.order(name, data)
	testenv.Must(o.device.Get(o.t.Context(), node.Want{Item: string(id)}, func(node.Step) {}))(o.t)
	return o.pageOf(id)
}

func (o *owner) pageOf(id ids.ItemID) string {
	return o.links().URL + "read/" + string(refOf(o.device, id))
}

func (o *owner) links() Links { return testenv.Must(o.Links())(o.t) }

// bookAt returns what a book's page tells its script, with the folder as a whole address.
func (o *owner) bookAt(page string) (data bookData) {
	o.t.Helper()
	answer := get(o.t, page)
	found := regexp.MustCompile(`data-book="([^"]*)"`).FindStringSubmatch(answer.body)
	if found == nil {
		o.t.Fatalf("no book is in %+v", answer)
	}
	testenv.Check(o.t, json.Unmarshal([]byte(html.UnescapeString(found[1])), &data))
	data.Folder = origin(o.t, page) + data.Folder
	return data
}

func origin(t testing.TB, address string) string {
	return "http://" + testenv.Must(url.Parse(address))(t).Host
}

// An answer has the status 0 if nothing listens.
type answer struct {
	status int
	header http.Header
	body   string
}

func get(t testing.TB, address string, header ...string) answer {
	return ask(t, http.MethodGet, address, "", header...)
}

// ask takes the header as pairs of a name and a value.
func ask(t testing.TB, method, address, body string, header ...string) answer {
	t.Helper()
	request := testenv.Must(http.NewRequestWithContext(t.Context(), method, address, strings.NewReader(body)))(t)
	for i := 0; i < len(header); i += 2 {
		request.Header.Set(header[i], header[i+1])
	}
	request.Host, request.Close = request.Header.Get("Host"), true
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return answer{}
	}
	defer response.Body.Close()
	return answer{status: response.StatusCode, header: response.Header, body: string(testenv.Must(io.ReadAll(response.Body))(t))}
}

// shortBook has one page, which says text.
func shortBook(t testing.TB, title, text string) []byte {
	return epubtest.Book{
		Metadata: "<dc:title>" + html.EscapeString(title) + "</dc:title>", Chapters: []string{"c.xhtml"},
		Files: map[string]string{"OPS/c.xhtml": epubtest.Page("", "<p>"+text+"</p>")},
	}.Zip(t)
}
