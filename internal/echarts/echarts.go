// Package echarts pins the ECharts script and finds an installed copy of it.
package echarts

import (
	"crypto/sha512"
	"encoding/base64"
	"fmt"
	"os"
	"path/filepath"

	"github.com/symkern/go-symkern/internal/labdir"
)

const (
	// Version is the one release that the charts are drawn with.
	Version = "5.6.0"
	// Integrity is the subresource integrity hash of its dist/echarts.min.js.
	Integrity = "sha384-pPi0zxBAoDu6+JXW/C68UZLvBUUtU+7zonhif43rqj7pxsGyqyqzcian2Rj37Rss"
	// CDN is a public copy of that file.
	CDN = "https://cdn.jsdelivr.net/npm/echarts@" + Version + "/dist/echarts.min.js"
	// File is its name in the lab's static folder.
	File = "symkern-echarts-" + Version + ".min.js"
	// Env is the environment variable that names a copy outside the lab.
	Env = "SYMKERN_ECHARTS"
)

// Hash returns the subresource integrity hash of script.
func Hash(script []byte) string {
	sum := sha512.Sum384(script)
	return "sha384-" + base64.StdEncoding.EncodeToString(sum[:])
}

// Path is where the lab in dir keeps the script.
func Path(dir labdir.Dir) string { return filepath.Join(dir.Static(), File) }

// Local returns the script that $SYMKERN_ECHARTS names, or else the lab's, or
// else nil. It is an error if the variable names anything but the pinned script.
func Local() ([]byte, error) {
	if path := os.Getenv(Env); path != "" {
		script, err := os.ReadFile(path)
		if err != nil {
			return nil, fmt.Errorf("%s: %w; point it at echarts.min.js or unset it", Env, err)
		}
		if Hash(script) != Integrity {
			return nil, fmt.Errorf("%s: %s is not dist/echarts.min.js of ECharts %s; run \"npm install echarts@%s\" or unset it", Env, path, Version, Version)
		}
		return script, nil
	}
	if dir, err := labdir.Find(); err == nil {
		if script, err := os.ReadFile(Path(dir)); err == nil && Hash(script) == Integrity {
			return script, nil
		}
	}
	return nil, nil
}
