//go:build unix

package lab

import (
	"io/fs"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/symkern/go-symkern/internal/source"
)

func TestImageKeepsItsStateInTheVolume(t *testing.T) {
	image, compose := read("../../docker/Dockerfile"), read("../../docker/compose.yaml")
	value := func(pattern string) string {
		match := regexp.MustCompile(pattern + `(\S+)`).FindStringSubmatch(image)
		if match == nil {
			t.Fatalf("the Dockerfile lacks %s", pattern)
		}
		return match[1]
	}
	volume := value(`\nVOLUME `)
	contains(t, volume, value("SYMKERN_LAB=")+"/notebooks")
	contains(t, value("SYMKERN_CACHE="), volume+"/.")
	contains(t, value(signaturesEnv+"="), volume+"/.")
	contains(t, compose, ":"+volume+"\n", "- "+tokenEnv+"\n")
}

func TestOnlyRootReadsTheCheckout(t *testing.T) {
	asRoot, asUser, _ := strings.Cut(read("../../docker/Dockerfile"), "\nUSER ")
	contains(t, asRoot, "type=bind")
	contains(t, asUser, "--setup-only")
	lacks(t, asUser, "type=bind", "COPY")
}

func TestBuildContextHoldsTheEmbeddedSource(t *testing.T) {
	entries, err := fs.ReadDir(source.Files, ".")
	if err != nil {
		t.Fatal(err)
	}
	for _, entry := range entries {
		contains(t, read("../../.dockerignore"), "\n!"+entry.Name()+"\n")
	}
}

// A volume may come from an image that kept no signatures in it.
func TestTutorialsAreSignedAgainInANewStore(t *testing.T) {
	m := fullMachine(t)
	m.setUp()
	store := filepath.Join(m.notebooks(), ".signatures")
	t.Setenv(signaturesEnv, store)
	m.write(filepath.Join(m.notebooks(), "b.ipynb"), "edited")
	calls := m.setUp()
	contains(t, calls, "a.ipynb")
	lacks(t, calls, "b.ipynb")
	lacks(t, m.setUp(), "a.ipynb")
	contains(t, read(m.dir.Join("jupyter", "config", "jupyter_config.json")), filepath.Join(store, signatureStore), filepath.Join(store, signatureSecret))
}
