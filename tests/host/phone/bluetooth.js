// A stand-in for navigator.bluetooth, as strict as Chrome. `exchange`, from bench.py, is the simulated radio.
// What a page should never do is logged as an error, which fails the test.
(() => {
  const fail = (name, message) => Promise.reject(new DOMException(message, name));
  const scold = (name, message) => (console.error(message), fail(name, message));
  const POLL = 4;

  const actions = [["disconnect"]]; // a reload ends the connection
  let link = null;
  let onConnect = null;
  let isBusy = false;

  // Acknowledging while a write is on its way to the disk would lose samples in a crash.
  let unfinishedWrites = 0;
  const { transaction } = IDBDatabase.prototype;
  IDBDatabase.prototype.transaction = function (...given) {
    const made = transaction.apply(this, given);
    if (made.mode === "readwrite" && made.objectStoreNames.contains("chunks")) {
      if (made.durability !== "strict") console.error("A write is not durable.");
      unfinishedWrites++;
      for (const end of ["complete", "abort"]) made.addEventListener(end, () => unfinishedWrites--);
    }
    return made;
  };

  async function operate(own, result) {
    if (own !== link) return fail("NetworkError", "GATT Server is disconnected.");
    if (isBusy) return scold("NetworkError", "GATT operation already in progress.");
    isBusy = true;
    await new Promise((resolve) => setTimeout(resolve, 1));
    isBusy = false;
    return own === link ? result() : fail("NetworkError", "GATT Server is disconnected.");
  }

  function characteristic(own, uuid) {
    const made = Object.assign(new EventTarget(), {
      startNotifications: () => operate(own, () => (own.subscribed[uuid] = made)),
      writeValueWithoutResponse(bytes) {
        if (link && own !== link) return scold("InvalidStateError", "Characteristic is no longer valid.");
        // In a task of its own, by when a write that was begun and not awaited has made its transaction.
        return operate(own, () => {
          if (bytes[0] === POLL && unfinishedWrites) console.error("It acknowledged what is not yet stored.");
          actions.push(["write", uuid, [...bytes]]);
        });
      },
    });
    return made;
  }

  const device = Object.assign(new EventTarget(), { id: "simulated", name: "Ambula" });
  window.deviceListeners = 0;
  device.addEventListener = (type, listener, options) => {
    window.deviceListeners++;
    options?.signal?.addEventListener("abort", () => window.deviceListeners--);
    EventTarget.prototype.addEventListener.call(device, type, listener, options);
  };

  function lose() {
    if (!link) return;
    link = null;
    device.dispatchEvent(new Event("gattserverdisconnected"));
  }

  device.gatt = {
    async connect() {
      actions.push(["connect"]);
      const isConnected = await new Promise((resolve) => (onConnect = resolve));
      return isConnected ? device.gatt : fail("NetworkError", "Connection attempt failed.");
    },
    disconnect() {
      actions.push(["disconnect"]);
      lose();
    },
    getPrimaryService() {
      const own = link;
      return operate(own, () => ({ getCharacteristic: (uuid) => operate(own, () => characteristic(own, uuid)) }));
    },
  };

  const bluetooth = {
    requestDevice: async () =>
      navigator.userActivation.isActive ? device : scold("SecurityError", "Must be handling a user gesture."),
  };
  if (window.remembersDevices) bluetooth.getDevices = async () => [device];
  Object.defineProperty(navigator, "bluetooth", { value: bluetooth });

  window.isAwake = false;
  navigator.wakeLock.request = async () => ((window.isAwake = true), { release: () => (window.isAwake = false) });

  const handlers = {
    connected(isConnected) {
      if (isConnected) link = { subscribed: {} };
      onConnect?.(isConnected);
    },
    lost: lose,
    notified(uuid, hex) {
      const target = link?.subscribed[uuid];
      if (!target) return;
      // The value need not start at the start of its buffer.
      target.value = new DataView(Uint8Array.from(`00${hex}`.match(/../g), (pair) => parseInt(pair, 16)).buffer, 1);
      target.dispatchEvent(new Event("characteristicvaluechanged"));
    },
  };

  (async () => {
    for (;;) {
      await new Promise((resolve) => setTimeout(resolve, 40));
      const events = window.exchange ? JSON.parse(await window.exchange(JSON.stringify(actions.splice(0)))) : [];
      for (const [name, ...details] of events) handlers[name](...details);
    }
  })();
})();
