// Hands the visitor a file, or puts text on their clipboard.

export function render({model}) {
  model.on("msg:custom", async ({name, content, text}) => {
    if (name) {
      const href = URL.createObjectURL(new Blob([content], {type: "application/octet-stream"}))
      Object.assign(document.createElement("a"), {href, download: name}).click()
      setTimeout(() => URL.revokeObjectURL(href), 60_000)
      return
    }
    try {
      await navigator.clipboard.writeText(text)
      model.send_msg({copied: true})
    } catch {
      model.send_msg({copied: false})
    }
  })
}
