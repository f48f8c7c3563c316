package scenario

import (
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"sync"

	"passalong/internal/text/plain"
	"passalong/internal/text/problem"
)

// Study is a value for every key, or several for the keys that it sweeps.
type Study struct {
	Name   string
	About  string
	values map[string][]string // in canonical spelling
	swept  []string            // in the order given; the last varies fastest
	given  map[string]bool     // keys that Set was called with
}

// Setting is the value that a swept key has in one row.
type Setting struct {
	Key, Value string
	Literal    bool // Value is a JSON number or boolean
}

// Row is one combination of the swept values.
type Row struct {
	Settings []Setting
	Config   Config
}

var keys = sync.OnceValue(func() map[string]Key {
	all := map[string]Key{}
	for _, s := range Sections() {
		for _, k := range s.Keys {
			all[k.Name] = k
		}
	}
	return all
})

// defaults returns the study in which no key has been set.
func defaults() *Study {
	s := &Study{values: map[string][]string{}, given: map[string]bool{}}
	for _, k := range keys() {
		value, err := k.canonical(k.Default)
		if err != nil {
			panic(err) // the table of keys contradicts itself
		}
		s.values[k.Name] = []string{value}
	}
	return s
}

// PlainName spells a key as the table of keys does.
func PlainName(name string) string {
	return strings.NewReplacer("-", "_", " ", "_").Replace(strings.ToLower(strings.TrimSpace(name)))
}

func lookup(name string) (Key, error) {
	plainName := PlainName(name)
	k, ok := keys()[plainName]
	if !ok {
		err := errUnknownKey.With(problem.Values{"key": plain.Cut(name, 60)})
		return k, Suggest(err, plain.Cut(plainName, 60), slices.Sorted(maps.Keys(keys())))
	}
	return k, nil
}

func (k Key) canonical(text string) (string, error) {
	var c Config
	text = strings.TrimSpace(text)
	if text == "" && k.Default != "" {
		return "", fmt.Errorf("%s has no value", k.Name)
	}
	if err := k.kind.parse(&c, text); err != nil {
		return "", fmt.Errorf("%s = %s: %w", k.Name, plain.Cut(text, 60), err)
	}
	return k.kind.format(&c), nil
}

func (k Key) isLiteral(value string) bool {
	return k.kind.literal && value != "best" && value != "auto"
}

// Set gives a key one value, or several to sweep.
func (s *Study) Set(name string, values ...string) error {
	k, err := lookup(name)
	if err == nil {
		err = s.set(k, values)
	}
	if err != nil {
		return problem.Usage(err)
	}
	s.given[k.Name] = true
	return nil
}

// Assign is Set for text of the form KEY=VALUE or KEY=A,B,C.
func (s *Study) Assign(text string) error {
	name, list, ok := strings.Cut(text, "=")
	if !ok {
		return problem.Usage(errNotAssignment.With(problem.Values{"text": text}))
	}
	if k, err := lookup(name); err == nil && k.kind.path {
		if _, err := os.Stat(list); err == nil {
			return s.Set(name, list) // any comma is part of the file's name
		}
	}
	values := strings.Split(list, ",")
	for i, v := range values {
		values[i] = strings.Trim(strings.TrimSpace(v), `"'`)
	}
	if thousands().MatchString(list) && slices.ContainsFunc(values, func(v string) bool { return v[0] == '0' }) {
		return problem.Usage(errCommasInSweep.With(problem.Values{"text": text, "meant": strings.ReplaceAll(text, ",", "")}))
	}
	return s.Set(name, values...)
}

func (s *Study) set(k Key, texts []string) error {
	if len(texts) == 0 {
		return fmt.Errorf("%s has no value", k.Name)
	}
	values := make([]string, len(texts))
	for i, text := range texts {
		var err error
		if values[i], err = k.canonical(text); err != nil {
			return err
		}
	}
	s.store(k.Name, values...)
	if other, ok := displaces[k.Name]; ok && !s.unset(k.Name) {
		s.store(other.key, other.unset)
	}
	return nil
}

// unset reports whether a key that another can displace has no value of its own.
func (s *Study) unset(name string) bool {
	return slices.Equal(s.values[name], []string{displaces[displaces[name].key].unset})
}

func (s *Study) store(name string, values ...string) {
	s.values[name] = values
	s.swept = slices.DeleteFunc(s.swept, func(k string) bool { return k == name })
	if len(values) > 1 {
		s.swept = append(s.swept, name)
	}
}

// Swept returns the keys that have several values.
func (s *Study) Swept() []string { return slices.Clone(s.swept) }

// Rows returns every combination of the swept values, each checked as far as
// it can be without opening a trace.
func (s *Study) Rows() ([]Row, error) {
	count := 1
	for _, name := range s.swept {
		count *= len(s.values[name])
		if count > MaxRows {
			return nil, problem.Usage(fmt.Errorf("the sweep over %s has more than %d rows", strings.Join(s.swept, ", "), MaxRows))
		}
	}
	var base Config
	for name, values := range s.values {
		if err := keys()[name].kind.parse(&base, values[0]); err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
	}
	rows := make([]Row, count)
	for i := range rows {
		row := Row{Config: base, Settings: make([]Setting, len(s.swept))}
		rest := i
		for j, name := range slices.Backward(s.swept) {
			k, values := keys()[name], s.values[name]
			value := values[rest%len(values)]
			rest /= len(values)
			row.Settings[j] = Setting{name, value, k.isLiteral(value)}
			if err := k.kind.parse(&row.Config, value); err != nil {
				return nil, fmt.Errorf("%s: %w", name, err)
			}
		}
		if err := s.check(&row.Config); err != nil {
			return nil, problem.Usage(err)
		}
		rows[i] = row
	}
	return rows, nil
}
