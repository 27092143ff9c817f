// What the page needs that Panel has no component for. Strings become text and attributes, never markup.

const HELP_DELAY_MS = 350
const PING_MS = 2000
const SILENCE_MS = 6000 // a class's busy server answers within a second or two
const NARROW_PLOTS = 600 // pixels; a tab's figures are then stacked
const NARROW_PAGE = 1000 // as in frame.css
const COOKIE = "bayests_browser" // as in browser.py
const CONTROLS = "button, input, select, label, .bk-label, .noUi-base" // a tap on these does something else

export function render({model}) {
  const frame = document.querySelector(".bayests")
  followFlags(model, frame)
  foldSidebar(model, frame)
  listenToKeys(model)
  explain(frame)
  nameControls(frame)
  reportReleases()
  protectTyping()
  acknowledgeModels()
  keepAddress(model)
  watchServer(model, frame)
}

const within = (event, selector) => event.composedPath().find((node) => node.matches?.(selector))

// A template's own elements are not Panel's to change.
function followFlags(model, frame) {
  const follow = () => {
    const opening = model.flags.panel && !frame.classList.contains("panel")
    for (const [name, on] of Object.entries(model.flags)) frame.classList.toggle(name, on)
    if (opening) frame.querySelector(".stage").scrollTop = 0
  }
  model.on("flags", follow)
  follow()
}

// The server is not told the size of the window.
function foldSidebar(model, frame) {
  const handle = frame.querySelector(".fold")
  const fold = (folded) => {
    frame.dataset.sidebar = folded ? "folded" : "open"
    handle.ariaExpanded = String(!folded)
  }
  handle.onclick = () => fold(frame.dataset.sidebar === "open")
  frame.addEventListener("click", (event) => within(event, ".pages") && fold(false))
  let was = {}
  new ResizeObserver(() => {
    const now = {
      page: frame.clientWidth < NARROW_PAGE,
      plots: frame.querySelector(".centre").clientWidth < NARROW_PLOTS,
    }
    if (now.page !== was.page) fold(now.page)
    if (now.plots !== Boolean(was.plots)) model.send_msg({narrow: now.plots})
    was = now
  }).observe(frame.querySelector(".centre"))
}

// Panel has no shortcuts.
function listenToKeys(model) {
  let typing = false // Ctrl-Z then belongs to the box
  window.addEventListener("input", (event) => (typing = event.composedPath()[0].type === "text"))
  window.addEventListener("focusout", () => (typing = false))
  window.addEventListener("keydown", (event) => {
    if (event.key === "Enter") {
      // Panel would send what was last typed in the box, though the server has written in it since.
      event.composedPath()[0].dispatchEvent(new Event("input"))
      typing = false
    }
    if (event.key === "Escape") model.send_msg({key: "escape"})
    if (event.key?.toLowerCase() === "z" && (event.ctrlKey || event.metaKey) && !event.shiftKey && !typing) {
      event.preventDefault()
      model.send_msg({key: "undo"})
    }
  })
  // After a click on a component, Enter is to add the model rather than press that button again.
  window.addEventListener("click", (event) => {
    const chips = event.detail && event.pointerType !== "touch" ? within(event, ".chips") : null
    chips?.getRootNode().querySelector(".new-model").shadowRoot.querySelector(".draft").shadowRoot
      .querySelector("input").focus({preventScroll: true})
  })
}

// Panel's tooltips read markup, cannot be reached by keyboard, and cannot stand on a word in a sentence.
function explain(frame) {
  const bubble = frame.querySelector(".help")
  let timer, current
  const hide = () => {
    clearTimeout(timer)
    bubble.togglePopover(false)
  }
  const show = (term) => {
    if (!term?.isConnected) return
    bubble.textContent = term.dataset.help
    bubble.togglePopover(true)
    const box = term.getBoundingClientRect()
    const fitsBelow = box.bottom + bubble.offsetHeight + 12 < innerHeight
    bubble.style.left = `${Math.max(8, Math.min(box.left, innerWidth - bubble.offsetWidth - 8))}px`
    bubble.style.top = `${fitsBelow ? box.bottom + 6 : box.top - bubble.offsetHeight - 6}px`
  }
  const offer = (event) => {
    const term = within(event, "[data-help]")
    if (term === current) return
    hide()
    current = term
    if (!event.buttons) timer = setTimeout(show, HELP_DELAY_MS, term)
  }
  const isFinger = (event) => event.pointerType === "touch"
  frame.addEventListener("pointermove", (event) => isFinger(event) || offer(event))
  frame.addEventListener("pointerleave", (event) => isFinger(event) || hide())
  for (const type of ["pointerdown", "keydown"]) frame.addEventListener(type, hide)
  frame.addEventListener("keyup", (event) => event.key === "Tab" && offer(event))
  // A finger cannot hover, so it taps a word, which is explained until the next touch. A swipe has no pointerup.
  frame.addEventListener("pointerup", (event) => {
    if (isFinger(event) && !within(event, CONTROLS)) show(within(event, "[data-help]"))
  })
}

// Bokeh tells a screen reader neither the name of a tick box or a slider, nor which button is down.
function nameControls(frame) {
  const name = (event) => {
    const control = event.composedPath()[0]
    const host = control.getRootNode().host
    if (!host) return
    const isGroup = host.shadowRoot.querySelectorAll("button, input").length > 1
    if (host.dataset.label && !isGroup) control.ariaLabel = host.dataset.label
    if (host.dataset.help) control.ariaDescription = host.dataset.help
    if (control.tagName === "BUTTON" && isGroup) control.ariaPressed = String(control.matches(".bk-active"))
  }
  frame.addEventListener("keyup", name)
  // Nor does it let a click on a tick box's label tick it.
  frame.addEventListener("click", (event) => {
    const label = event.composedPath()[0]
    if (label.matches("input[type=checkbox] + .bk-label")) label.previousElementSibling.click()
    // Panel's download button listens only on the link inside it, which the keyboard cannot reach.
    if (label.matches("button")) label.querySelector(":scope > a")?.click()
  })
}

// A slider tells of its release by changing `value_throttled`, so it says nothing when it is let go where it
// was the last time, as at an end of its track. The drag would then never end.
function reportReleases() {
  let held = null
  let unused = 0 // no place on a track is negative
  const grasp = (event) => (held = within(event, ".noUi-base")?.getRootNode().host ?? held)
  const release = () => {
    const slider = held && [...Bokeh.index.all_views()].find((view) => view.el === held)
    held = null
    if (slider) setTimeout(() => (slider.model.value_throttled = --unused)) // after its last move
  }
  for (const type of ["pointerdown", "keydown"]) window.addEventListener(type, grasp, true)
  for (const type of ["pointerup", "pointercancel", "keyup"]) window.addEventListener(type, release, true)
}

// Bokeh writes the server's text into a box even while it is being typed in, and drops its selection, so that
// what is typed next is added to that text.
function protectTyping() {
  const native = Object.getOwnPropertyDescriptor(HTMLInputElement.prototype, "value")
  let typedIn = null // until its text is entered
  let withheld = null
  function set(text) {
    if (this.type !== "text" || !this.matches(":focus")) return native.set.call(this, text)
    if (text === this.value) return
    if (this === typedIn) return void (withheld = text)
    const isSelected = this.value && this.selectionEnd - this.selectionStart === this.value.length
    native.set.call(this, text)
    if (isSelected) this.select()
  }
  Object.defineProperty(HTMLInputElement.prototype, "value", {...native, set})
  const entered = () => (typedIn = withheld = null)
  const left = ({target}) => {
    if (target === typedIn && withheld !== null) native.set.call(target, withheld) // nothing was entered
    entered()
  }
  const typed = (event) => {
    const box = event.composedPath()[0]
    if (!event.isTrusted || box.type !== "text") return
    typedIn = box
    box.addEventListener("change", entered) // neither event leaves its shadow root
    box.addEventListener("blur", left)
  }
  window.addEventListener("input", typed, true)
  window.addEventListener("keydown", (event) => event.key === "Enter" && entered())
}

// BokehJS takes the models that the server sends for its own, and sends one back whole if it is clicked before
// any other message has gone. The server then logs "reference already known". Making a patch ends that.
function acknowledgeModels() {
  const page = Bokeh.documents[0]
  const apply = page.apply_json_patch.bind(page)
  page.apply_json_patch = (...patch) => {
    apply(...patch)
    page.create_json_patch([])
  }
}

// Panel's Location adds to the history at each change, and a session cannot set a cookie.
function keepAddress(model) {
  const random = () => [...crypto.getRandomValues(new Uint8Array(16))].map((n) => n.toString(16).padStart(2, "0"))
  const secret = document.cookie.match(`(?:^|; )${COOKIE}=([0-9a-f]{32})(?:;|$)`)?.[1] ?? random().join("")
  document.cookie = `${COOKIE}=${secret}; SameSite=Lax; Path=/${location.protocol === "https:" ? "; Secure" : ""}`
  model.on("query", () => history.replaceState(null, "", `?${model.query}`))
  model.send_msg({secret, site: location.origin + location.pathname})
}

// Panel's notice of a lost connection waits for the socket to close, which a dead network never does.
function watchServer(model, frame) {
  let asked = null // when the oldest ping that has no answer was sent
  let closed = false
  let seenDown = false
  const announce = (state) => (frame.dataset.server = state)
  model.on("msg:custom", () => {
    asked = null
    if (!closed) announce("")
  })
  frame.querySelector(".lost button").onclick = () => location.reload()
  const answers = () =>
    fetch(document.querySelector("script[src*='bokeh']").src, {method: "HEAD", cache: "no-store", signal: AbortSignal.timeout(PING_MS)})
      .then((reply) => reply.ok, () => false)

  async function check() {
    if (!closed) {
      if (asked !== null && Date.now() - asked > SILENCE_MS) announce("lost")
      asked ??= Date.now()
      model.send_msg({ping: true})
    } else if (!(await answers())) {
      seenDown ||= navigator.onLine && !document.hidden
      announce("lost")
    } else if (seenDown) {
      announce("back") // perhaps restarted, so that a reload would lose what is still on show
    } else {
      clearInterval(timer)
      location.reload()
    }
  }
  const timer = setInterval(check, PING_MS)
  Bokeh.documents[0].on_event("connection_lost", () => {
    closed = true
  })
}
