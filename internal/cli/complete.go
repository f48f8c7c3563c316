package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/alecthomas/kong"
)

// completeCmd serves the shells' completion scripts. Given the words so far, it
// prints the commands or flags that the last one may become.
type completeCmd struct {
	Words []string `arg:"" optional:""`
}

func (c completeCmd) Run(e *env, parsed *kong.Context) error {
	node, last := parsed.Model.Node, ""
	for _, word := range c.Words {
		if i := slices.IndexFunc(node.Children, func(n *kong.Node) bool { return n.Name == last }); i >= 0 {
			node = node.Children[i]
		}
		last = word
	}
	var choices []string
	if strings.HasPrefix(last, "-") {
		if node.DefaultCmd != nil {
			node = node.DefaultCmd
		}
		for _, flag := range slices.Concat(node.AllFlags(true)...) {
			choices = append(choices, "--"+flag.Name)
		}
	}
	for _, child := range node.Children {
		if !child.Hidden {
			choices = append(choices, child.Name)
		}
	}
	for _, choice := range choices {
		if strings.HasPrefix(choice, last) {
			fmt.Fprintln(e.stdout, choice)
		}
	}
	return nil
}
