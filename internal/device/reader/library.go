package reader

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"net/url"
	"path"
	"slices"
	"strconv"
	"strings"

	"passalong/internal/device/library"
	"passalong/internal/device/node"
	"passalong/internal/protocol/catalog"
	"passalong/internal/text/lang"
	"passalong/internal/text/plain"
)

// pageSize is how many purchases a page or a feed lists.
const pageSize = 60

// A purchase is an item as the library lists it.
type purchase struct {
	node.Owned
	item     item
	Provider string // its name, on a device that has several
}

// A query is what a page or a feed is asked for.
type query struct {
	catalog.Filter
	page int // from 1
}

func queryOf(r *http.Request) query {
	v := r.URL.Query()
	page, _ := strconv.Atoi(v.Get("page")) // none means the first
	return query{page: max(1, page), Filter: catalog.Filter{
		Words: plain.Cut(v.Get("q"), 500), Collection: v.Get("collection"), Language: v.Get("language"), Kind: catalog.Kind(v.Get("kind")),
	}}
}

// String returns the end of an address.
func (q query) String() string {
	v := url.Values{}
	for name, value := range map[string]string{"q": q.Words, "collection": q.Collection, "language": q.Language, "kind": string(q.Kind)} {
		if value != "" {
			v.Set(name, value)
		}
	}
	if q.page > 1 {
		v.Set("page", strconv.Itoa(q.page))
	}
	if len(v) == 0 {
		return ""
	}
	return "?" + v.Encode()
}

func (q query) onPage(page int) query { return query{Filter: q.Filter, page: page} }

// A listing is one page of the purchases that a query finds, the latest first.
type listing struct {
	query
	purchases []purchase
	found     int
	pages     int
	groups    catalog.Groups // of the whole library
	err       error          // of the providers whose books could not be read
}

func (s *Server) list(ctx context.Context, q query) listing {
	l := listing{query: q}
	nodes := s.device.Nodes()
	for _, n := range nodes {
		owned, err := n.Library(ctx)
		if !errors.Is(err, node.ErrNotJoined) {
			l.err = errors.Join(l.err, err)
		}
		var provider string
		if pin, err := n.Provider(); err == nil && len(nodes) > 1 {
			provider = pin.Name
		}
		l.groups = append(l.groups, library.Groups(owned)...)
		for _, o := range library.Select(owned, q.Filter) {
			l.purchases = append(l.purchases, purchase{Owned: o, item: item{node: n, id: o.ID, ref: refOf(n, o.ID)}, Provider: provider})
		}
	}
	slices.SortStableFunc(l.purchases, func(a, b purchase) int { return b.Bought.Compare(a.Bought) })
	l.found = len(l.purchases)
	l.pages = max(1, (l.found+pageSize-1)/pageSize)
	l.page = min(l.page, l.pages)
	l.purchases = l.purchases[(l.page-1)*pageSize : min(l.found, l.page*pageSize)]
	return l
}

func (it item) owned(ctx context.Context) (node.Owned, error) {
	list, err := it.node.Library(ctx)
	if i := slices.IndexFunc(list, func(o node.Owned) bool { return o.ID == it.id }); i >= 0 {
		return list[i], nil
	}
	return node.Owned{}, cmp.Or(err, catalog.Unknown(string(it.id)))
}

type libraryPage struct {
	Filter           catalog.Filter
	Empty, Damaged   bool
	Found            int
	Trail, Folders   []link // the collections above this one, and those under it
	Kinds, Languages []option
	Cards            []card
	Previous, Next   string
}

type link struct {
	Text, Href string
	Items      int
}

type option struct {
	Value, Text string
	Chosen      bool
}

type card struct {
	purchase
	Href, Cover string
	Byline      string
	Type        string
	Read        float64 // the share of it
	Here, Shown bool    // it is whole on the device; it has a page
}

func (s *site) serveLibrary(w http.ResponseWriter, r *http.Request) {
	l, found := s.language(r), s.list(r.Context(), queryOf(r))
	page := libraryPage{Filter: found.Filter, Empty: len(found.groups) == 0, Damaged: found.err != nil, Found: found.found}
	inCollection := func(name string, items int) link {
		return link{Text: path.Base(name), Href: s.home() + query{Filter: catalog.Filter{Collection: name}}.String(), Items: items}
	}
	for name := found.Collection; name != ""; name = name[:max(0, strings.LastIndex(name, "/"))] {
		page.Trail = slices.Insert(page.Trail, 0, inCollection(name, 0))
	}
	for _, c := range found.groups.Under(found.Collection) {
		page.Folders = append(page.Folders, inCollection(c.Name, c.Items))
	}
	for _, kind := range found.groups.Kinds() {
		page.Kinds = append(page.Kinds, option{Value: string(kind), Text: kindName(l, kind), Chosen: kind == found.Kind})
	}
	for _, c := range found.groups.Languages() {
		page.Languages = append(page.Languages, option{Value: c.Name, Text: lang.NameOf(c.Name), Chosen: c.Name == found.Language})
	}
	for _, p := range found.purchases {
		page.Cards = append(page.Cards, s.card(p))
	}
	if found.page > 1 {
		page.Previous = s.home() + found.onPage(found.page-1).String()
	}
	if found.page < found.pages {
		page.Next = s.home() + found.onPage(found.page+1).String()
	}
	s.render(w, r, http.StatusOK, "library.html", frame{Title: l.T("Library"), Home: s.home()}, page)
}

func (s *site) card(p purchase) card {
	c := card{
		purchase: p, Href: s.page(p.item.ref), Byline: strings.Join(p.Authors, ", "), Type: strings.ToUpper(strings.TrimPrefix(p.Ext, ".")),
		Read: p.item.place().Progress, Here: p.State == node.Ready, Shown: Shows(p.MediaType),
	}
	if p.HasCover {
		c.Cover = s.files(p.item.ref) + "cover.jpg"
	}
	return c
}

func kindName(l *lang.Language, kind catalog.Kind) string {
	return l.T(map[catalog.Kind]string{
		catalog.Book: lang.Mark("Books"), catalog.Document: lang.Mark("Documents"), catalog.Picture: lang.Mark("Pictures"),
		catalog.Audio: lang.Mark("Audio"), catalog.Video: lang.Mark("Videos"), catalog.File: lang.Mark("Other files"),
	}[kind])
}
