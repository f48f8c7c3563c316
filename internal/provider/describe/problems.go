package describe

import "passalong/internal/text/problem"

var (
	errUnreadable   = problem.Define("provider.tags-unreadable", "the title and authors of {file} cannot be read: {reason}")
	errJunkTitle    = problem.Define("provider.junk-title", "{file} calls itself {title:q}, which is {reason}, so that is not its title")
	errJunkAuthor   = problem.Define("provider.junk-author", "{file} names the author {author:q}, which is a placeholder, so that is left out")
	errNameEncoding = problem.Define("provider.name-encoding", "the name of {file:q} is not UTF-8, so its title {title:q} may be garbled")
)
