package lang

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"text/template/parse"

	"passalong/internal/testkit/testenv"
)

// source holds the texts of the product.
type source struct {
	t              *testing.T
	texts, plurals map[string]string // each with the file that has it
	literals       map[string]bool   // every string, for texts that reach T through a table
	file           string
}

// call notes a call whose arguments are args, where one that is no literal is empty.
func (s *source) call(name string, args []string) {
	found := s.texts
	switch {
	case (name == "N" || name == "trn" || name == "n") && len(args) >= 3:
		found, args = s.plurals, args[2:]
	case (name == "T" || name == "tr" || name == "t" || name == "Mark") && len(args) >= 1:
	default:
		return
	}
	if args[0] == "" {
		return
	}
	found[args[0]] = s.file
	var given []string
	for i := 1; i < len(args); i += 2 {
		given = append(given, "{"+args[i]+"}")
	}
	slices.Sort(given)
	if name != "Mark" && !slices.Equal(withoutCount(given), withoutCount(placeholders(args[0]))) {
		s.t.Errorf("%s: %q is given %v", s.file, args[0], given)
	}
}

func placeholders(text string) []string {
	return slices.Compact(slices.Sorted(slices.Values(regexp.MustCompile(`\{[^{}]*\}`).FindAllString(text, -1))))
}

func withoutCount(names []string) []string {
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return name == "{n}" })
}

// literal returns the value of a string, or of strings joined by +.
func literal(e ast.Node) string {
	switch e := e.(type) {
	case *ast.BasicLit:
		text, _ := strconv.Unquote(e.Value)
		return text
	case *ast.BinaryExpr:
		if left, right := literal(e.X), literal(e.Y); left != "" && right != "" {
			return left + right
		}
	}
	return ""
}

func (s *source) readGo() {
	ast.Inspect(testenv.Must(parser.ParseFile(token.NewFileSet(), s.file, nil, parser.SkipObjectResolution))(s.t), func(node ast.Node) bool {
		s.literals[literal(node)] = true
		if call, ok := node.(*ast.CallExpr); ok {
			var args []string
			for _, arg := range call.Args {
				args = append(args, literal(arg))
			}
			switch f := call.Fun.(type) {
			case *ast.Ident:
				if len(f.Name) > 1 {
					s.call(f.Name, args)
				}
			case *ast.SelectorExpr:
				s.call(f.Sel.Name, args)
			}
		}
		return true
	})
}

func (s *source) readTemplate() {
	tree, trees := parse.New(s.file), map[string]*parse.Tree{}
	tree.Mode = parse.SkipFuncCheck
	testenv.Must(tree.Parse(string(testenv.Must(os.ReadFile(s.file))(s.t)), "", "", trees))(s.t)
	for _, tree := range trees {
		s.walk(tree.Root)
	}
}

func (s *source) walk(nodes ...parse.Node) {
	for _, node := range nodes {
		switch n := node.(type) {
		case *parse.ListNode:
			if n != nil {
				s.walk(n.Nodes...)
			}
		case *parse.ActionNode:
			s.walk(n.Pipe)
		case *parse.TemplateNode:
			s.walk(n.Pipe)
		case *parse.IfNode:
			s.walk(n.Pipe, n.List, n.ElseList)
		case *parse.RangeNode:
			s.walk(n.Pipe, n.List, n.ElseList)
		case *parse.WithNode:
			s.walk(n.Pipe, n.List, n.ElseList)
		case *parse.PipeNode:
			for i := 0; n != nil && i < len(n.Cmds); i++ {
				s.walk(n.Cmds[i])
			}
		case *parse.CommandNode:
			args := make([]string, len(n.Args))
			for i, arg := range n.Args {
				if text, ok := arg.(*parse.StringNode); ok {
					args[i], s.literals[text.Text] = text.Text, true
				}
			}
			s.call(n.Args[0].String(), args[1:])
			s.walk(n.Args...)
		}
	}
}

func readSource(t *testing.T) *source {
	s := &source{t: t, texts: map[string]string{}, plurals: map[string]string{}, literals: map[string]bool{}}
	testenv.Check(t, filepath.WalkDir("../../..", func(path string, entry fs.DirEntry, err error) error {
		s.file = path
		switch {
		case err != nil:
			return err
		case slices.Contains([]string{"testdata", "node_modules", ".git"}, entry.Name()):
			return filepath.SkipDir
		case strings.HasSuffix(path, ".go") && !strings.HasSuffix(path, "_test.go"):
			s.readGo()
		case strings.HasSuffix(path, ".html"):
			s.readTemplate()
		}
		return nil
	}))
	return s
}

func TestEveryLanguageHasEveryText(t *testing.T) {
	s := readSource(t)
	for _, l := range All()[1:] {
		f := l.file()
		for _, text := range slices.Sorted(maps.Keys(s.texts)) {
			if !l.Has(text) {
				t.Errorf("%s lacks %q, of %s", l.Tag(), text, filepath.Base(s.texts[text]))
			}
		}
		for _, text := range slices.Sorted(maps.Keys(s.plurals)) {
			if f.plurals[text] == nil {
				t.Errorf("%s lacks the plural forms of %q, of %s", l.Tag(), text, filepath.Base(s.plurals[text]))
			}
		}
		seen := map[string]string{}
		for name, section := range f.Texts {
			for text := range section {
				if other, twice := seen[text]; twice {
					t.Errorf("%s has %q in both %s and %s", l.Tag(), text, name, other)
				}
				if seen[text] = name; !s.literals[text] {
					t.Errorf("%s has %q, which nothing uses", l.Tag(), text)
				}
			}
		}
	}
}

func TestTranslationsKeepTheirPlaceholders(t *testing.T) {
	for _, l := range All() {
		for text, translation := range l.file().texts {
			if translation == "" || !slices.Equal(placeholders(text), placeholders(translation)) {
				t.Errorf("%s has %q for %q", l.Tag(), translation, text)
			}
		}
		for text, forms := range l.file().plurals {
			for _, form := range forms {
				if !slices.Equal(withoutCount(placeholders(text)), withoutCount(placeholders(form))) {
					t.Errorf("%s has %q for %q", l.Tag(), form, text)
				}
			}
		}
	}
}
