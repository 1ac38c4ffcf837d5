// Small helpers for the page. Text only ever goes in as text.

export const byId = (id) => document.getElementById(id);

export function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

// An unchanged text is left alone, which keeps the user's selection and spares screen readers.
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

// Typing that is under way outlives the server's news.
export function setValue(input, value) {
  if (!input.dataset.typing && input.value !== value) input.value = value;
}

export function markTyping(input) {
  input.addEventListener("input", () => (input.dataset.typing = "yes"));
}

export function endTyping(...inputs) {
  for (const input of inputs) {
    delete input.dataset.typing;
    input.removeAttribute("aria-invalid");
  }
}

export function findingItem({ message, severity }) {
  return element("li", message, severity);
}

// Gives a function that tells whether its arguments differ from those of its last call.
export function changeDetector() {
  let last = [];
  return (...now) => {
    const isNew = now.length !== last.length || now.some((value, index) => value !== last[index]);
    last = now;
    return isNew;
  };
}
