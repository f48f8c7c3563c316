package page

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"passalong/internal/protocol/ids"
	"passalong/internal/provider/books"
	"passalong/internal/provider/publishing"
)

const (
	maxPage = 1_000_000
	// shownCollections is how many stand above a list of items. A page of their own lists all.
	shownCollections   = 12
	collectionsPerPage = 60
)

// A Pager has the links from one page of a list to the others. Those that lead nowhere are empty.
type Pager struct {
	First, Previous, Next string
	// Number counts from 1. It is 0 where pages have no numbers, and so is Pages where they have not been counted.
	Number, Pages int
}

// Skip returns how many rows come before the page that the query asks for.
func (v View) Skip(size int) int {
	number, _ := strconv.Atoi(v.Query.Get("page")) // anything else is the first page
	return (min(max(number, 1), maxPage) - 1) * size
}

// Numbered returns the pager of a list with total rows, or with an unknown number if that is negative.
func (v View) Numbered(size, total int) Pager {
	p := Pager{Number: v.Skip(size)/size + 1, Pages: (max(total, 0) + size - 1) / size}
	if p.Number > 1 {
		previous := p.Number - 1
		if total >= 0 {
			previous = min(previous, p.Pages)
		}
		p.Previous = v.With("page", strconv.Itoa(previous))
	}
	if total < 0 || p.Number < p.Pages {
		p.Next = v.With("page", strconv.Itoa(p.Number+1))
	}
	return p
}

// Slice returns the page of rows that the query asks for.
func Slice[T any](v View, rows []T, size int) ([]T, Pager) {
	from := min(v.Skip(size), len(rows))
	return rows[from:min(from+size, len(rows))], v.Numbered(size, len(rows))
}

// After returns the place in a list of the books that the query asks for.
func (v View) After() books.Cursor { return books.Cursor(v.Param("after")) }

// Onward returns the pager of such a list.
func (v View) Onward(next books.Cursor) (p Pager) {
	if v.After() != "" {
		p.First = v.With("after", "")
	}
	if next != "" {
		p.Next = v.With("after", string(next))
	}
	return p
}

// A Shelf is one page of items, with the ways to narrow them down.
type Shelf struct {
	publishing.Found
	Filter publishing.Filter
	Pager  Pager
	// Trail is the filter's collection, after those that it is inside.
	Trail       []string
	Collections []publishing.Collection
	// MoreCollections says that there are too many to show.
	MoreCollections bool
}

// A Card is an item in words. A template draws these in half the time that it takes to word them itself.
type Card struct {
	ID                                 ids.ItemID
	Cover, Kind, Title, Authors, Terms string
}

// Cards returns those of some items.
func (v View) Cards(items []publishing.Listed) []Card {
	cards := make([]Card, len(items))
	for i, item := range items {
		cards[i] = Card{
			ID: item.ID, Cover: item.Cover, Kind: kind(item.Ext), Title: short(100, item.Title),
			Authors: short(60, strings.Join(item.Authors, ", ")), Terms: v.price(item.Price) + " · " + v.size(item.Size),
		}
	}
	return cards
}

// Filter returns the items that the query asks for.
func (v View) Filter() publishing.Filter {
	return publishing.Filter{Words: strings.TrimSpace(v.Param("q")), Collection: v.Param("in")}
}

// Shelf returns the page of a filter's items that the query asks for.
func (v View) Shelf(ctx context.Context, p *publishing.Publisher, f publishing.Filter, size int) (s Shelf, err error) {
	s.Filter = f
	if s.Found, err = p.Browse(ctx, f, v.Skip(size), size); err != nil {
		return s, err
	}
	s.Pager = v.Numbered(size, s.Total)
	for end := len(f.Collection); end > 0 && len(s.Trail) < shownCollections; end = strings.LastIndex(f.Collection[:end], "/") {
		s.Trail = slices.Insert(s.Trail, 0, f.Collection[:end])
	}
	all, err := p.Collections(ctx, f)
	s.Collections, s.MoreCollections = all[:min(len(all), shownCollections)], len(all) > shownCollections
	return s, err
}

// CollectionList is one page of collections.
type CollectionList struct {
	Collections []publishing.Collection
	Pager       Pager
	// List is the path of the list of items that each leads to.
	List string
}

// Collections returns the page that the query asks for, of those inside a filter's.
func (v View) Collections(ctx context.Context, p *publishing.Publisher, f publishing.Filter, list string) (CollectionList, error) {
	all, err := p.Collections(ctx, f)
	shown, pager := Slice(v, all, collectionsPerPage)
	return CollectionList{Collections: shown, Pager: pager, List: list}, err
}
