//go:build unix

package lab

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"testing/fstest"

	"github.com/symkern/go-symkern/internal/echarts"
	"github.com/symkern/go-symkern/internal/labdir"
)

const mockECharts = "/* a stand-in for ECharts */"

// mockProgram stands in for every program that the lab runs. It logs its call,
// fails or hangs if the call holds the text in the file "fail" or "hang", and
// otherwise leaves the files that the real program would. As JupyterLab it runs
// the script in the file "session".
const mockProgram = `#!/bin/sh
GIVEN_PATH="$PATH"
PATH=/usr/bin:/bin
call="$(basename "$0") $*"
echo "$call" >>"$MOCK/calls"
asked() { [ -s "$MOCK/$1" ] && case "$call" in *"$(cat "$MOCK/$1")"*) true ;; *) false ;; esac; }
if asked fail; then echo "mock: no route to host" >&2; exit 1; fi
case "$call" in "python -m jupyterlab"*)
	port="${call#*--port=}"
	mkdir -p "$JUPYTER_RUNTIME_DIR"
	echo "{\"port\": ${port%% *}, \"base_url\": \"${BASE_URL:-/}\", \"token\": \"$JUPYTER_TOKEN\"}" >"$JUPYTER_RUNTIME_DIR/jpserver-$$.json"
	[ ! -f "$MOCK/session" ] || . "$MOCK/session" ;;
esac
if asked hang; then echo "$JUPYTER_TOKEN" >"$MOCK/token"; mv "$MOCK/token" "$MOCK/hanging"; exec sleep 60; fi
case "$call" in
"python3 -m venv"*) mkdir -p "$4/bin" && cp "$0" "$4/bin/python" ;;
"go install"*) mkdir -p "$GOBIN" && cp "$0" "$GOBIN/$(basename "${2%@*}")" ;;
*TrustNotebookApp*) touch "${SYMKERN_LAB_SIGNATURES:-$JUPYTER_DATA_DIR}/nbsignatures.db" ;;
"go env"*) printf '/mod cache\nhttps://proxy.invalid\n' ;;
"go build"*) cp main.go "$MOCK/warmed.go" ;;
"npm pack"*) cp "$MOCK/echarts.tgz" "echarts-${3#*@}.tgz" ;;
esac
`

// A machine is a computer with nothing on PATH but mock programs, and a mock CDN.
type machine struct {
	*testing.T
	lab
	root           string
	files          fstest.MapFS
	cdn            atomic.Value // The script that the CDN serves.
	downloads      atomic.Int32
	stdout, stderr bytes.Buffer
}

func newMachine(t *testing.T, programs ...string) *machine {
	m := &machine{T: t, root: t.TempDir(), files: fstest.MapFS{
		"go.mod":                      {Data: []byte("module " + modulePath)},
		"charts/chart.go":             {Data: []byte("package charts")},
		"charts/chart_test.go":        {Data: []byte("package charts")},
		"symkern/internal/vec/vec.go": {Data: []byte("package vec")},
		"notebooks/doc.go":            {Data: []byte("package notebooks")},
		"notebooks/a.ipynb":           {Data: []byte("a1")},
		"notebooks/b.ipynb":           {Data: []byte("b1")},
	}}
	for _, name := range programs {
		m.write(filepath.Join(m.root, "bin", name), mockProgram)
	}
	var archive bytes.Buffer
	zip := gzip.NewWriter(&archive)
	w := tar.NewWriter(zip)
	err := w.AddFS(fstest.MapFS{"package/LICENSE": {}, "package/dist/echarts.min.js": {Data: []byte(mockECharts)}})
	if err = errors.Join(err, w.Close(), zip.Close()); err != nil {
		t.Fatal(err)
	}
	m.write(filepath.Join(m.root, "echarts.tgz"), archive.String())
	m.cdn.Store(mockECharts)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		m.downloads.Add(1)
		fmt.Fprint(w, m.cdn.Load())
	}))
	t.Cleanup(server.Close)
	m.lab = lab{
		Options: Options{SetupOnly: true, Stdout: &m.stdout, Stderr: &m.stderr},
		dir:     labdir.Dir(filepath.Join(m.root, "my $lab")), source: m.files,
		echartsURL: server.URL, echartsHash: echarts.Hash([]byte(mockECharts)),
	}
	t.Setenv("MOCK", m.root)
	t.Setenv("PATH", filepath.Join(m.root, "bin"))
	t.Setenv(labdir.Env, string(m.dir))
	t.Setenv(echarts.Env, "")
	t.Setenv(ipEnv, "")
	t.Setenv(tokenEnv, "")
	t.Setenv(signaturesEnv, "")
	return m
}

func fullMachine(t *testing.T) *machine { return newMachine(t, "go", "python3", "npm", "gonb") }

func (m *machine) write(path, content string) {
	m.Helper()
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, []byte(content), 0o755)); err != nil {
		m.Fatal(err)
	}
}

func read(path string) string {
	data, _ := os.ReadFile(path)
	return string(data)
}

func (m *machine) failOn(call string) { m.write(filepath.Join(m.root, "fail"), call) }
func (m *machine) hangOn(call string) { m.write(filepath.Join(m.root, "hang"), call) }

// calls returns the calls since it was last asked, one a line.
func (m *machine) calls() string {
	path := filepath.Join(m.root, "calls")
	defer m.write(path, "")
	return read(path)
}

// setUp runs the lab, which must succeed, and returns the calls that it made.
func (m *machine) setUp() string {
	m.Helper()
	m.calls()
	if err := m.run(m.Context()); err != nil {
		m.Fatal(err)
	}
	return m.calls()
}

func contains(t testing.TB, got any, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(fmt.Sprint(got), want) {
			t.Errorf("%q is missing from:\n%v", want, got)
		}
	}
}

func lacks(t testing.TB, got string, unwanted ...string) {
	t.Helper()
	for _, text := range unwanted {
		if strings.Contains(got, text) {
			t.Errorf("%q should not be in:\n%s", text, got)
		}
	}
}
