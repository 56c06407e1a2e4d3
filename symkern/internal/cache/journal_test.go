package cache

import (
	"os"
	"slices"
	"testing"
)

func texts(j *Journal) (records []string) {
	for _, r := range j.Read() {
		records = append(records, string(r))
	}
	slices.Sort(records)
	return records
}

func TestAJournalKeepsItsWholeRecords(t *testing.T) {
	t.Setenv(Env, t.TempDir())
	write := func(records ...string) *Journal {
		j := NewKey("work").Journal()
		defer j.Close()
		for _, r := range records {
			if err := j.Append([]byte(r)); err != nil {
				t.Fatal(err)
			}
		}
		return j
	}
	path := write("a", "b", "torn").paths()[0]
	if err := os.Truncate(path, 3*headerBytes+4); err != nil {
		t.Fatal(err)
	}
	j := write("c")
	if got, other := texts(j), texts(NewKey("other").Journal()); !slices.Equal(got, []string{"a", "b", "c"}) || other != nil {
		t.Errorf("the journal holds %q, and another %q", got, other)
	}
	if err := Clear(); err != nil || texts(j) != nil {
		t.Errorf("%q are left: %v", texts(j), err)
	}
	t.Setenv(Env, "off")
	if got := texts(write("d")); got != nil {
		t.Errorf("with the cache off, the journal holds %q", got)
	}
}
