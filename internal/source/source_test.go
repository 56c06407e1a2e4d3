package source_test

import (
	"bytes"
	"io/fs"
	"os"
	"path"
	"strings"
	"testing"

	_ "github.com/symkern/go-symkern" // sets source.Files
	"github.com/symkern/go-symkern/internal/source"
)

// An embed leaves some files out in silence, such as those whose names start with
// an underscore. The lab could not build the library without them.
func TestFilesHoldTheLibraryAsItIsOnDisk(t *testing.T) {
	disk := os.DirFS("../..")
	for _, root := range []string{"go.mod", "go.sum", "LICENSE", "charts", "internal", "notebooks", "symkern"} {
		err := fs.WalkDir(disk, root, func(name string, entry fs.DirEntry, err error) error {
			if err != nil {
				return err
			}
			if entry.IsDir() {
				_, absent := fs.Stat(disk, path.Join(name, "go.mod"))
				if absent == nil || strings.HasPrefix(entry.Name(), ".") || entry.Name() == "__pycache__" || entry.Name() == "testdata" {
					return fs.SkipDir // Another module, or no part of a build.
				}
				return nil
			}
			if strings.HasPrefix(entry.Name(), ".") {
				return nil
			}
			want, err := fs.ReadFile(disk, name)
			if got, missing := fs.ReadFile(source.Files, name); missing != nil || !bytes.Equal(got, want) {
				t.Errorf("%s has %d bytes embedded and %d on disk: %v", name, len(got), len(want), missing)
			}
			return err
		})
		if err != nil {
			t.Error(err)
		}
	}
}
