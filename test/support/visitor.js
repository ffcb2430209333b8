import assert from 'node:assert/strict';
import { PASSWORD, request } from './client.js';

const unescape = (text) => text.replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code));

/** Keeps cookies and posts forms over plain HTTP, for tests of what a real browser would never send. */
export class Visitor {
  cookies = new Map();

  constructor(node) {
    this.node = node;
  }

  static async loggedIn(node, id = 'admin', password = PASSWORD) {
    const visitor = new Visitor(node);
    const reply = await visitor.submit(await visitor.get('/oauth/login'), 'Log in', { id, password });
    assert.equal(reply.status, 303, reply.text);
    return visitor;
  }

  get cookie() {
    return [...this.cookies].map((pair) => pair.join('=')).join('; ');
  }

  async send(target, { headers, ...options } = {}) {
    const reply = await request(this.node.locate(target), {
      ...options,
      headers: { accept: 'text/html', cookie: this.cookie, ...headers },
    });
    for (const line of reply.headers.getSetCookie()) this.cookies.set(...line.split(';')[0].split('='));
    return reply;
  }

  get(target, headers) {
    return this.send(target, { headers });
  }

  post(target, fields, headers) {
    const given = Object.entries(fields).filter(([, value]) => value !== undefined);
    return this.send(target, { method: 'POST', body: new URLSearchParams(given), headers });
  }

  /** Presses a button on a page, with its form's hidden fields and the given ones. */
  submit(page, label, fields = {}, headers = {}) {
    const [form, action] =
      [...page.text.matchAll(/<form method="post" action="(.*?)".*?<\/form>/gs)].find(([text]) =>
        text.includes(`>${label}</button>`),
      ) ?? [];
    assert.ok(form, `no button ${label} on a page with status ${page.status}`);
    const own = [
      ...form.matchAll(
        new RegExp(`(?:type="hidden"|<button class="\\w+"(?=[^>]*>${label}<)) name="(.*?)" value="(.*?)"`, 'g'),
      ),
    ];
    return this.post(
      unescape(action),
      { ...Object.fromEntries(own.map(([, name, value]) => [name, unescape(value)])), ...fields },
      headers,
    );
  }
}
