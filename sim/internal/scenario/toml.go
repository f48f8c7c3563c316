package scenario

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/pelletier/go-toml/v2/unstable"

	"passalong/internal/text/problem"
)

// entry is one KEY = VALUE of a file.
type entry struct {
	line   int
	key    string
	values []string
}

// Parse reads a scenario in TOML, or as a spreadsheet saves it. Errors name it by
// path, and the traces that it names are looked for beside it. Keys that it leaves out
// come from the built-in scenario that its key "base" names, or from "split".
func Parse(path string, text []byte) (*Study, error) {
	text = bytes.ToValidUTF8(text, []byte("\ufffd")) // comments may be in an old code page
	entries, err := readEntries(path, text)
	if err != nil {
		var sheet bool
		entries, sheet = readSheet(path, text)
		if !sheet {
			return nil, problem.Usage(err)
		}
	}
	if len(entries) == 0 {
		return nil, problem.Usage(errEmpty.With(problem.Values{"file": path}))
	}
	s := defaults()
	if i := slices.IndexFunc(entries, func(e entry) bool { return strings.EqualFold(e.key, "base") }); i >= 0 {
		if s, err = Builtin(strings.Join(entries[i].values, ",")); err != nil {
			return nil, fmt.Errorf("%s:%d: %w", path, entries[i].line, err)
		}
		entries = slices.Delete(entries, i, i+1)
	}
	s.Name, s.About = filepath.Base(path), ""
	lines := map[string]int{}
	for _, e := range entries {
		if err := s.apply(e, filepath.Dir(path), lines); err != nil {
			return nil, problem.Usage(fmt.Errorf("%s:%d: %w", path, e.line, err))
		}
	}
	return s, nil
}

// apply sets one entry; lines records where each earlier key stood.
func (s *Study) apply(e entry, dir string, lines map[string]int) error {
	k, err := lookup(e.key)
	if err != nil {
		return err
	}
	if first := lines[k.Name]; first != 0 {
		return fmt.Errorf("%s is already set on line %d", k.Name, first)
	}
	lines[k.Name] = e.line
	for i, v := range e.values {
		if k.kind.path && v != "" && !filepath.IsAbs(v) {
			e.values[i] = filepath.Join(dir, strings.ReplaceAll(v, `\`, "/"))
		}
	}
	other := displaces[k.Name].key
	rival := lines[other] != 0 && !s.unset(other)
	if err := s.set(k, e.values); err != nil {
		return err
	}
	if rival && !s.unset(k.Name) {
		return errRivalKeys.With(problem.Values{"key": k.Name, "other": other, "line": strconv.Itoa(lines[other])})
	}
	return nil
}

func readEntries(path string, text []byte) ([]entry, error) {
	text = []byte(strings.NewReplacer("\r\n", "\n", "\u00a0", " ").Replace(string(text)))
	var (
		p       unstable.Parser
		entries []entry
		line    = 1
		counted = 0
	)
	p.Reset(text)
	for p.NextExpression() {
		node := p.Expression()
		var parts []string
		for it := node.Key(); it.Next(); {
			offset := int(it.Node().Raw.Offset)
			line += bytes.Count(text[counted:max(offset, counted)], []byte("\n"))
			counted = max(offset, counted)
			parts = append(parts, string(it.Node().Data))
		}
		e := entry{line: line, key: strings.Join(parts, ".")}
		if node.Kind != unstable.KeyValue {
			return nil, errSections.With(problem.Values{"file": path, "line": strconv.Itoa(line)})
		}
		values := []*unstable.Node{node.Value()}
		if node.Value().Kind == unstable.Array {
			values = nil
			for it := node.Value().Children(); it.Next(); {
				values = append(values, it.Node())
			}
		}
		for _, v := range values {
			if v.Kind == unstable.Array || v.Kind == unstable.InlineTable {
				return nil, fmt.Errorf("%s:%d: %s takes a value or a list of values", path, line, e.key)
			}
			e.values = append(e.values, string(v.Data))
		}
		entries = append(entries, e)
	}
	if err := p.Error(); err != nil {
		if bad, ok := errors.AsType[*unstable.ParserError](err); ok {
			// Highlight is a part of text, so their capacities differ by its offset.
			offset := min(max(cap(text)-cap(bad.Highlight), 0), len(text))
			line = 1 + bytes.Count(text[:offset], []byte("\n"))
		}
		return nil, errNotTOML.Wrap(err, problem.Values{"file": path, "line": strconv.Itoa(line)})
	}
	return entries, nil
}

// TOML writes every key with its explanation, so that Parse reads the same study back.
func (s *Study) TOML() string {
	var b strings.Builder
	if s.About != "" {
		fmt.Fprintf(&b, "# %s\n", s.About)
	}
	b.WriteString("# A list, such as lambda = [0, 0.5, 1], sweeps a key.\n")
	if len(s.swept) > 0 {
		b.WriteString("\n### Swept\n") // first, because their order is the order of the rows
		for _, name := range s.swept {
			s.writeKey(&b, keys()[name])
		}
	}
	for _, section := range Sections() {
		fmt.Fprintf(&b, "\n### %s\n", section.Title)
		for _, k := range section.Keys {
			if !slices.Contains(s.swept, k.Name) {
				s.writeKey(&b, k)
			}
		}
	}
	return b.String()
}

func (s *Study) writeKey(b *strings.Builder, k Key) {
	fmt.Fprintf(b, "\n# %s\n", k.Doc)
	if len(k.Choices()) > 0 {
		fmt.Fprintf(b, "# One of: %s.\n", strings.Join(k.Choices(), ", "))
	}
	var words []string
	for _, v := range s.values[k.Name] {
		if !k.isLiteral(v) {
			v = quote(v)
		}
		words = append(words, v)
	}
	if len(words) == 1 {
		fmt.Fprintf(b, "%s = %s\n", k.Name, words[0])
	} else {
		fmt.Fprintf(b, "%s = [%s]\n", k.Name, strings.Join(words, ", "))
	}
}

// quote writes a TOML basic string, whose escapes are not quite Go's.
func quote(s string) string {
	out := []byte{'"'}
	for _, r := range s {
		switch {
		case r == '"' || r == '\\':
			out = append(out, '\\', byte(r))
		case r < ' ' || r >= 0x7f && r <= 0xa0:
			out = fmt.Appendf(out, `\u%04X`, r)
		default:
			out = utf8.AppendRune(out, r)
		}
	}
	return string(append(out, '"'))
}
