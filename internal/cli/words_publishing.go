package cli

import "passalong/internal/text/problem"

var publishingWords = problem.Words{
	"provider.no-item":                {Next: `see the items with "passalong provider items"`},
	"provider.one-file":               {What: "--title and --replace are for one file, and here are {count}", Next: "publish them one at a time"},
	"provider.new-and-replace":        {Next: "give --new or --replace, not both"},
	"provider.publishing-interrupted": {Next: "run it again, and it seals only what is new"},
	"provider.publishing-raced":       {Next: "run it again when that is done"},
	"provider.path-taken":             {Next: "rename the file, or leave out --replace"},
	"provider.content-disk-full":      {Next: "free some space and try again"},
	"provider.too-many-items":         {Next: "publish fewer, or start a second provider"},
	"provider.sells-key":              {Next: "move it away from what you publish"},
	"provider.not-a-file":             {Next: "save its bytes to a file first"},
	"provider.file-too-large":         {Next: "split the file"},
	"provider.folder-link":            {Next: "to sell what is in it, publish the link by its own path"},
	"provider.file-unreadable":        {},
	"provider.file-changed":           {Next: "publish it again once it has been saved"},
	"provider.no-price":               {Next: "give one with --price"},

	"provider.unclear": {
		Next: `publish that file alone, with "--replace {item}" to give it to that item's owners, or with "--new" to sell it as another item`,
	},
	"provider.many-unclear": {
		Next: `"--dry-run" lists them. Publish each new version alone with "--replace ITEM"; "--new" sells files as other items`,
	},
	"provider.repeat":          {},
	"provider.earlier-version": {Next: `to go back to it, publish that file with "--replace {item}"`},
	"provider.copy":            {},
	"provider.back-on-sale":    {Next: `to undo that, run "passalong provider withdraw {item}", and move {file} out of what you publish`},
	"provider.price-kept":      {Next: `"passalong provider edit {item} --price AMOUNT" changes it`},
	"provider.file-missing":    {Next: `"passalong provider withdraw {item}" takes it off sale`},

	"provider.tags-unreadable": {Next: `check that the file opens; "passalong provider edit ITEM" sets them`},
	"provider.junk-title":      {},
	"provider.junk-author":     {},
	"provider.name-encoding":   {Next: `rename the file, or run "passalong provider edit ITEM --title T"`},

	"provider.not-a-cover":        {Next: "use a JPEG, PNG, GIF or WebP picture of up to 20 megapixels"},
	"provider.no-item-columns":    {Next: `head them id and price, for example; "passalong provider items --csv FILE" writes a sheet to start from`},
	"provider.bad-item-row":       {},
	"provider.sheet-code-page":    {Next: `save it as "CSV UTF-8"`},
	"provider.content-unreadable": {Next: `give the folder "content" and its files to the user that the server runs as, or publish the files again`},
}
