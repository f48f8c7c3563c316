package reader

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"passalong/internal/device/opds"
	"passalong/internal/protocol/catalog"
	"passalong/internal/text/epub"
	"passalong/internal/text/lang"
)

// startFeed is the feed's address, under a site's home.
const startFeed = "opds"

// address is whole, since not every e-reader resolves a relative one.
func address(r *http.Request, path string) string { return "http://" + r.Host + path }

// feedID is the same under every secret.
func feedID(name string) string { return "urn:passalong:" + url.PathEscape(name) }

// newFeed starts the feed that is at name.
func (s *site) newFeed(r *http.Request, name, title string) opds.Feed {
	return opds.Feed{
		ID: feedID(name), Title: title, Updated: time.Now().UTC().Truncate(time.Second), Author: opds.Author{Name: "Passalong"},
		Links: []opds.Link{
			{Rel: "self", Href: address(r, s.home()+name), Type: opds.Acquisition},
			{Rel: "start", Href: address(r, s.home()+startFeed), Type: opds.Acquisition},
			{Rel: "search", Href: address(r, s.home()+"opds/search"), Type: opds.OpenSearch},
		},
	}
}

// serveFeed lists the purchases at once, with no menu before them.
func (s *site) serveFeed(w http.ResponseWriter, r *http.Request) {
	l, found := s.language(r), s.list(r.Context(), queryOf(r))
	if found.err != nil && len(found.groups) == 0 {
		http.Error(w, found.err.Error(), http.StatusServiceUnavailable)
		return
	}
	feed := s.newFeed(r, startFeed+found.String(), cmp.Or(found.Words, found.Collection, l.T("Library")))
	pageLink := func(rel string, page int) opds.Link {
		return opds.Link{Rel: rel, Href: address(r, s.home()+startFeed+found.onPage(page).String()), Type: opds.Acquisition}
	}
	if found.page > 1 {
		feed.Links = append(feed.Links, pageLink("first", 1), pageLink("previous", found.page-1))
	}
	if found.page < found.pages {
		feed.Links = append(feed.Links, pageLink("next", found.page+1), pageLink("last", found.pages))
	}
	feed.Links = append(feed.Links, s.facets(r, l, found)...)
	for _, p := range found.purchases {
		feed.Entries = append(feed.Entries, s.entry(r, p))
	}
	w.Header().Set("Content-Type", opds.Acquisition)
	_ = feed.Write(w) // the e-reader may have gone
}

// facets narrow a feed to a collection or a kind.
func (s *site) facets(r *http.Request, l *lang.Language, found listing) (links []opds.Link) {
	add := func(group, title string, f catalog.Filter) {
		href := address(r, s.home()+startFeed+query{Filter: f}.String())
		links = append(links, opds.Link{Rel: opds.RelFacet, Href: href, Type: opds.Acquisition, Title: title, Group: group, Active: f == found.Filter})
	}
	if folders := found.groups.Under(found.Collection); len(folders) > 0 || found.Collection != "" {
		f := found.Filter
		f.Collection = ""
		add(l.T("Collections"), l.T("All collections"), f)
		if found.Collection != "" {
			add(l.T("Collections"), found.Collection, found.Filter)
		}
		for _, c := range folders {
			f.Collection = c.Name
			add(l.T("Collections"), c.Name, f)
		}
	}
	if kinds := found.groups.Kinds(); len(kinds) > 1 {
		f := found.Filter
		f.Kind = ""
		add(l.T("Kind"), l.T("All kinds"), f)
		for _, f.Kind = range kinds {
			add(l.T("Kind"), kindName(l, f.Kind), f)
		}
	}
	return links
}

func (s *site) entry(r *http.Request, p purchase) opds.Entry {
	files := address(r, s.files(p.item.ref))
	e := opds.Entry{
		ID: feedID(string(p.item.ref)), Title: p.Title, Updated: p.Bought.UTC().Truncate(time.Second), Language: p.Language, Summary: p.Description,
		Links: []opds.Link{{Rel: opds.RelAcquisition, Href: files + "file/" + url.PathEscape(p.FileName), Type: p.MediaType, Length: p.Size}},
	}
	if !strings.Contains(p.MediaType, "/") {
		e.Links[0].Type = epub.Unknown
	}
	if apart := slices.DeleteFunc([]string{p.Apart, p.Provider}, func(s string) bool { return s == "" }); len(apart) > 0 {
		e.Title += " (" + strings.Join(apart, ", ") + ")"
	}
	// Atom wants every entry to have content.
	e.Content = cmp.Or(p.Description, p.Collection, p.FileName)
	for _, name := range p.Authors {
		e.Authors = append(e.Authors, opds.Author{Name: name})
	}
	if p.Collection != "" {
		e.Categories = []opds.Category{{Term: p.Collection}}
	}
	if p.HasCover {
		for _, rel := range []string{opds.RelImage, opds.RelThumbnail} {
			e.Links = append(e.Links, opds.Link{Rel: rel, Href: files + "cover.jpg", Type: "image/jpeg"})
		}
	}
	return e
}

func (s *site) serveSearchDescription(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Type", opds.OpenSearch)
	template := address(r, s.home()+startFeed) + "?q={searchTerms}"
	_ = opds.WriteSearch(w, s.language(r).T("Search titles, authors and collections"), template) // the e-reader may have gone
}
