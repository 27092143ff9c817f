// Shows a table whose rows have radio buttons. A click anywhere on a row chooses it, and the arrow keys move on.

export function render({model, el}) {
  const check = () => el.querySelectorAll("input").forEach((input) => (input.checked = +input.value === model.chosen))
  const show = () => {
    const hadFocus = el.matches(":focus-within")
    el.innerHTML = model.markup
    check()
    if (hadFocus) el.querySelector("input:checked")?.focus()
  }
  el.addEventListener("change", (event) => (model.chosen = +event.target.value))
  el.addEventListener("click", (event) => {
    const input = event.target.closest("tr")?.querySelector("input")
    if (!input || input === event.target || !getSelection().isCollapsed) return // which is a number being copied
    input.focus({preventScroll: true})
    input.click()
  })
  model.on("markup", show)
  model.on("chosen", check)
  show()
}
