package main

import (
	"io"
	"os"
)

// AfterApply lets fit read the sections that sample has written.
func (c *fitCmd) AfterApply() error { return c.Reading.findSections(c.Data) }

// AfterApply lets check read the sections that sample has written.
func (c *checkCmd) AfterApply() error { return c.Reading.findSections(c.Data) }

// findSections names the column of sections if the file has the header of sample.
// It leaves pipes alone, and any fault of the file to the reader.
func (f *pairFlags) findSections(path string) error {
	const header = "run,step,t,section,"
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() && f.Section == "" {
		if file, err := os.Open(path); err == nil {
			if head, _ := io.ReadAll(io.LimitReader(file, int64(len(header)))); string(head) == header {
				f.Section = "section"
			}
			return file.Close()
		}
	}
	return nil
}
