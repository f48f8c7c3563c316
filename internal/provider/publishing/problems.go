package publishing

import "passalong/internal/text/problem"

// What stops a publication, or one file of it.
var (
	errNoItem        = problem.Define("provider.no-item", "{cause}")
	errOneFile       = problem.Define("provider.one-file", "a title or an item to replace is for one file, and here are {count}")
	errNewAndReplace = problem.Define("provider.new-and-replace", "a file cannot both be new and replace an item")
	errInterrupted   = problem.Define("provider.publishing-interrupted", "after publishing {count} files: {cause}")
	errRaced         = problem.Define("provider.publishing-raced", "another command changed the catalogue meanwhile")
	errPathTaken     = problem.Define("provider.path-taken", "{path:q} is the path of the item {item}, not of {replace}")
	errDiskFull      = problem.Define("provider.content-disk-full", "the disk that holds {store} is full, so {file} is not published")
	errTooManyItems  = problem.Define("provider.too-many-items", "the catalogue would be over the limit of 200,000 items")
	errSellsKey      = problem.Define("provider.sells-key", "{file} holds a provider's key, which must never be sold")
	errNotAFile      = problem.Define("provider.not-a-file", "{path} is neither a file nor a folder")
	errTooLarge      = problem.Define("provider.file-too-large", "{file} has {size}, over the limit of 256 GiB for an item")
	errFolderLink    = problem.Define("provider.folder-link", "{path} is a link to a folder")
	errUnreadable    = problem.Define("provider.file-unreadable", "{path} cannot be read: {cause}")
	errChanged       = problem.Define("provider.file-changed", "{file} changed while it was being read, so it is not published")
	errNoPrice       = problem.Define("provider.no-price", "a new item needs a price: {files}")
)

// What keeps an item's identity.
var (
	errUnclear        = problem.Define("provider.unclear", "{file} may be a new version of {title:q} ({item}), or another work: {reason}")
	errManyUnclear    = problem.Define("provider.many-unclear", "{count} files are unclear. The first: {cause}")
	errRepeat         = problem.Define("provider.repeat", "{file} has the same bytes as {other}")
	errEarlierVersion = problem.Define("provider.earlier-version", "{file} is an earlier version of {title:q}", "item")

	warnCopy       = problem.Define("provider.copy", "{file} has the same bytes as {title:q}, so it is that item", "item")
	warnBackOnSale = problem.Define("provider.back-on-sale", "{title:q} was withdrawn, and its file puts it back on sale", "item", "file")
	warnPriceKept  = problem.Define("provider.price-kept", "{title:q} keeps the price that it was given by an edit", "item")
	warnMissing    = problem.Define("provider.file-missing", "{title:q} stays on sale, though its file {path} is gone", "item")
)

// What stops an edit or an audit.
var (
	errNotACover = problem.Define("provider.not-a-cover", "{file} is not a picture that can be read")
	errNoColumns = problem.Define("provider.no-item-columns", "{file} has no row of headings that names the items and something to change")
	errBadRow    = problem.Define("provider.bad-item-row", "nothing was changed: {file}, row {row}: {cause}")
	errCodePage  = problem.Define("provider.sheet-code-page", "the {column} has lost letters, since the sheet was not saved as UTF-8")
	errLockedOut = problem.Define("provider.content-unreadable", "the server cannot read the sealed content of {items}, so it takes no order for that: {cause}")
)
