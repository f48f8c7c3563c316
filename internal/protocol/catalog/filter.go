package catalog

import (
	"cmp"
	"slices"
	"strings"

	"passalong/internal/text/search"
)

// A Kind is what people call a media type.
type Kind string

// The kinds.
const (
	Book     Kind = "book"
	Document Kind = "document"
	Picture  Kind = "picture"
	Audio    Kind = "audio"
	Video    Kind = "video"
	File     Kind = "file"
)

// Kinds lists them all.
var Kinds = []Kind{Book, Document, Picture, Audio, Video, File}

// KindOf returns the kind of a media type.
func KindOf(mediaType string) Kind {
	switch major, _, _ := strings.Cut(mediaType, "/"); {
	case mediaType == "application/epub+zip":
		return Book
	case mediaType == "application/pdf", major == "text":
		return Document
	case major == "image":
		return Picture
	case major == "audio":
		return Audio
	case major == "video":
		return Video
	}
	return File
}

// BaseLanguage returns a tag without its region or script, so that "fr-CA" counts as French.
func BaseLanguage(tag string) string {
	base, _, _ := strings.Cut(strings.ReplaceAll(tag, "_", "-"), "-")
	return strings.ToLower(strings.TrimSpace(base))
}

// A Filter selects items. An empty field selects all.
type Filter struct {
	Words string // as package search has them
	// Collection takes in those within it, as "Maths" does "Maths/Year 7". See [Groups.Within].
	Collection string
	Language   string
	Kind       Kind
}

// A Group is the items that have one collection, base language and kind.
type Group struct {
	Collection, Language string
	Kind                 Kind
	Items                int
}

// GroupOf returns the group of one item.
func GroupOf(d Details, mediaType string) Group {
	return Group{Collection: d.Collection, Language: BaseLanguage(d.Language), Kind: KindOf(mediaType), Items: 1}
}

// Groups are those of a catalogue or a library.
type Groups []Group

// pathKey ends each folder with a slash.
func pathKey(collection string) (key string) {
	for folder := range strings.FieldsFuncSeq(collection, func(r rune) bool { return r == '/' || r == '\\' }) {
		key += cmp.Or(search.Title(folder), folder) + "/"
	}
	return key
}

// Within returns the names of the collections in or under the one that was typed. It may be
// typed plainly, and if no collection starts that way, it may be one that lies deeper.
func (groups Groups) Within(typed string) []string {
	key := pathKey(typed)
	for _, fits := range []func(string) bool{
		func(name string) bool { return strings.HasPrefix(name+"/", typed+"/") },
		func(name string) bool { return strings.HasPrefix(pathKey(name), key) },
		func(name string) bool { return strings.Contains("/"+pathKey(name), "/"+key) },
	} {
		var names []string
		for _, g := range groups {
			if fits(g.Collection) {
				names = append(names, g.Collection)
			}
		}
		if slices.Sort(names); len(names) > 0 {
			return slices.Compact(names)
		}
	}
	return []string{}
}

// A Count says how many items have a collection or a language.
type Count struct {
	Name  string
	Items int
}

// count adds up the groups by name, leaving out those that have none.
func (groups Groups) count(nameOf func(Group) string) (counts []Count) {
	sums, keys := map[string]int{}, map[string]string{}
	for _, g := range groups {
		if name := nameOf(g); name != "" {
			sums[name] += g.Items
		}
	}
	for name, items := range sums {
		counts, keys[name] = append(counts, Count{Name: name, Items: items}), search.Order(name)
	}
	slices.SortFunc(counts, func(a, b Count) int {
		return cmp.Or(cmp.Compare(keys[a.Name], keys[b.Name]), cmp.Compare(a.Name, b.Name))
	})
	return counts
}

// Under returns the collections that lie directly under parent, or at the top if that is empty, by their whole names.
func (groups Groups) Under(parent string) []Count {
	if parent != "" {
		parent += "/"
	}
	return groups.count(func(g Group) string {
		rest, under := strings.CutPrefix(g.Collection, parent)
		if folder, _, _ := strings.Cut(rest, "/"); under && folder != "" {
			return parent + folder
		}
		return ""
	})
}

// Languages returns the base languages.
func (groups Groups) Languages() []Count {
	return groups.count(func(g Group) string { return g.Language })
}

// Kinds returns the kinds that have an item.
func (groups Groups) Kinds() []Kind {
	return slices.DeleteFunc(slices.Clone(Kinds), func(k Kind) bool {
		return !slices.ContainsFunc(groups, func(g Group) bool { return g.Kind == k })
	})
}

// Test returns the filter as a function, for items in memory whose groups are given.
func (f Filter) Test(groups Groups) func(name Name, mediaType string) bool {
	words, language := search.Words(f.Words), BaseLanguage(f.Language)
	var collections []string
	if f.Collection != "" {
		collections = groups.Within(f.Collection)
	}
	return func(n Name, mediaType string) bool {
		_, within := slices.BinarySearch(collections, n.Collection)
		return (within || f.Collection == "") && (language == "" || language == BaseLanguage(n.Language)) &&
			(f.Kind == "" || f.Kind == KindOf(mediaType)) &&
			(search.Finds(words, search.Key(n.Title, n.Authors, n.Collection)) || string(n.ID) == Fold(f.Words))
	}
}
