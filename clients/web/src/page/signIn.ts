import { field, form, h } from "#dom";

// Session storage survives a reload, and is gone when the tab closes.
const slot = "plumewatch.key";
let asking: Promise<void> | undefined;

export const storedKey = () => sessionStorage.getItem(slot);

export function signOut(): void {
  sessionStorage.removeItem(slot);
  location.reload();
}

/** Calls that are refused together share one question. */
export function askForKey(refused: boolean): Promise<void> {
  return (asking ??= new Promise((resolve) => {
    const input = h("input", { type: "password", required: true, autocomplete: "current-password", pattern: "\\s*[!-~]+\\s*" });
    const dialog = h(
      "dialog",
      { "aria-label": "Sign in" },
      form(
        {},
        () => {
          sessionStorage.setItem(slot, input.value.trim());
          dialog.remove();
          asking = undefined;
          resolve();
        },
        h("h2", {}, "Sign in"),
        refused
          ? h("p", { class: "failure", role: "alert" }, "The server did not accept that key.")
          : h("p", {}, "This server needs a key."),
        field("API key or token", input),
        h("button", { class: "primary" }, "Sign in"),
      ),
    );
    // Nothing works without a key, so Escape does not dismiss it.
    dialog.addEventListener("close", () => dialog.isConnected && dialog.showModal());
    document.body.append(dialog);
    dialog.showModal();
  }));
}
