package textfile

import "passalong/internal/text/problem"

var (
	errZip         = problem.Define("text.zip", "it is a zip archive or a spreadsheet, not text")
	errSpreadsheet = problem.Define("text.spreadsheet", "it is a spreadsheet, not text")
	errCompressed  = problem.Define("text.compressed", "it is compressed with {format}, not text")
)
