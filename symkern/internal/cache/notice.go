package cache

import (
	"crypto/rand"
	"fmt"
	"html"
	"os"
	"slices"
	"strings"
	"sync"

	"github.com/symkern/go-symkern/internal/display"
)

const remedy = `To simulate anew, give the sampler a new Version("…").`

var notice struct {
	sync.Mutex
	id    string
	items []string
}

// Announce says that what was read from the cache and not simulated. A notebook's
// cell gets one line for all such results; elsewhere each goes to standard error.
func Announce(what string) {
	if !display.InNotebook() {
		fmt.Fprintf(os.Stderr, "From the cache: %s. %s\n", what, remedy)
		return
	}
	notice.Lock()
	defer notice.Unlock()
	if slices.Contains(notice.items, what) {
		return
	}
	if notice.items = append(notice.items, what); notice.id == "" {
		notice.id = "symkern-cache-" + rand.Text()
	}
	text := fmt.Sprintf("From the cache: %s. %s", strings.Join(notice.items, ", "), remedy)
	_ = display.HTML(notice.id, `<small style="opacity:.7">`+html.EscapeString(text)+"</small>", text) // The result stands without it.
}
