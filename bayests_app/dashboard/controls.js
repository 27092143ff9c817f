// Draws the tree of elements that `Controls.show` sends, and reports what the visitor does with it.
// Strings become text nodes and attribute values, never markup.

const HELP_DELAY_MS = 350

export function render({model, el}) {
  let sent = 0
  let page = {nodes: [], handled: 0}

  function send(input, value, final = true) {
    input.sent = ++sent
    input.typing = false
    input.queued = false
    model.send_msg({number: sent, action: input.action, value, final})
  }

  // A slider sends its next value only when the last has been answered, so a drag never builds a backlog.
  function slide(input) {
    input.queued = true
    if (!(input.sent > page.handled) && !input.hasAttribute("data-busy")) send(input, input.value, false)
  }

  function listen(input) {
    if (input.tagName === "BUTTON") {
      input.onclick = () => send(input, null)
    } else if (input.type === "range") {
      input.oninput = () => slide(input)
      input.onchange = () => send(input, input.value)
    } else if (input.type === "text") {
      input.oninput = () => { input.typing = true }
      input.onchange = () => send(input, input.value)
      input.onblur = () => { input.typing = false }
    } else {
      input.onchange = () => send(input, input.type === "checkbox" ? input.checked : input.value)
    }
  }

  function create(node) {
    return typeof node === "string" ? document.createTextNode("") : document.createElement(node.tag)
  }

  function update(element, node) {
    if (typeof node === "string") {
      if (element.data !== node) element.data = node
      return
    }
    const {value, checked, ...attributes} = node.attributes
    for (const name of element.getAttributeNames()) {
      if (!(name in attributes)) element.removeAttribute(name)
    }
    for (const [name, text] of Object.entries(attributes)) {
      if (element.getAttribute(name) !== text) element.setAttribute(name, text)
    }
    updateChildren(element, node.children)
    element.action = node.action
    if (node.action) listen(element)
    if (element.queued) slide(element)
    if (element.typing || element.queued || element.sent > page.handled) return
    if (value !== undefined && (element.value !== value || node.tag === "option")) element.value = value
    if (element.type === "checkbox") element.checked = checked !== undefined
  }

  // Elements are kept wherever they can be, and with them the focus and any drag.
  function updateChildren(parent, nodes) {
    const unused = [...parent.childNodes]
    const elements = nodes.map((node) => {
      const kind = typeof node === "string" ? "text" : `${node.tag} ${node.key}`
      const found = unused.findIndex((element) => element.kind === kind)
      const element = found < 0 ? Object.assign(create(node), {kind}) : unused.splice(found, 1)[0]
      update(element, node)
      return element
    })
    unused.forEach((element) => element.remove())
    elements.forEach((element, index) => {
      if (parent.childNodes[index] !== element) parent.insertBefore(element, parent.childNodes[index] ?? null)
    })
  }

  const root = Object.assign(document.createElement("div"), {className: "root"})
  const draw = () => {
    page = JSON.parse(model.tree)
    updateChildren(root, page.nodes)
  }
  model.on("tree", draw)
  draw()
  root.addEventListener("keydown", moveAmongTabs)
  el.append(root, helpBubble(root))
}

function moveAmongTabs(event) {
  if (event.target.getAttribute("role") !== "tab") return
  const next = {ArrowRight: event.target.nextElementSibling, ArrowLeft: event.target.previousElementSibling}
  next[event.key]?.focus()
}

function helpBubble(root) {
  const bubble = Object.assign(document.createElement("div"), {className: "help", popover: "manual"})
  bubble.setAttribute("role", "tooltip")
  let timer
  const hide = () => {
    clearTimeout(timer)
    if (bubble.matches(":popover-open")) bubble.hidePopover()
  }
  const offer = ({target, type}) => {
    hide()
    const term = target.closest("[data-help]")
    if (!term || (type === "focusin" && !target.matches(":focus-visible"))) return
    timer = setTimeout(() => {
      if (!term.isConnected) return
      bubble.textContent = term.dataset.help
      bubble.showPopover()
      const box = term.getBoundingClientRect()
      const fitsBelow = box.bottom + bubble.offsetHeight + 12 < innerHeight
      bubble.style.left = `${Math.max(8, Math.min(box.left, innerWidth - bubble.offsetWidth - 8))}px`
      bubble.style.top = `${fitsBelow ? box.bottom + 6 : box.top - bubble.offsetHeight - 6}px`
    }, HELP_DELAY_MS)
  }
  for (const type of ["pointerover", "focusin"]) root.addEventListener(type, offer)
  for (const type of ["pointerleave", "pointerdown", "focusout", "keydown"]) root.addEventListener(type, hide)
  return bubble
}
