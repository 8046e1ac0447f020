# A catalogue to start from: copy it to airtoll.yaml. docs/catalogue.md explains every key.
# Each provider here points at a simulator on loopback, which `airtoll dev` starts.
# ${NAME:-default} takes a value from the environment. Real secrets belong there, with no default.
version: 1
publicUrl: ${AIRTOLL_PUBLIC_URL:-http://127.0.0.1:8081}

markets:
  gr:
    country: GR
    timeZone: Europe/Athens
    currency: EUR
    # The rates in this file are for monthly statements (docs/statements.md), and are only examples.
    vat: [{ rate: 23% }, { from: 2016-06-01, rate: 24% }]
    transactionCap: 50 EUR
    caps: [{ name: 30-day cap, amount: 20 EUR, rolling: 30d }]
    networks:
      cosmote: { codes: [202-01], prefixes: ["697", "698"] }
      vodafone: { codes: [202-05], prefixes: ["694", "695"] }
      nova: { codes: [202-10], prefixes: ["690", "693", "699"] }
  ie: { preset: ie-three, vat: 23% }
  lk: { country: LK, timeZone: Asia/Colombo, currency: LKR }
  om: { country: OM, timeZone: Asia/Muscat, currency: OMR, vat: 5% }
  id: { country: ID, timeZone: Asia/Jakarta, currency: IDR, vat: 11% }
  eg: { country: EG, timeZone: Africa/Cairo, currency: EGP, vat: 14% }

merchants:
  acme: { name: Acme, commission: 10% }

products:
  quiz:
    name: Quiz
    merchant: acme
    provider: dizlee
    shortCode: "54321"
    keywords: [JOIN]
    optIn: [sms, pin, invitation, carrier, merchant, import]
    purchases: true
    texts:
      en:
        welcome: "Welcome to {product}: {price} a {period}. Text {stop} to end it."
    plans:
      weekly: { price: 4.99 EUR, every: weekly, retry: [6h, 24h], grace: 7d }

  # One product on three networks, each through another provider.
  news:
    name: News
    merchant: acme
    commission: 12.5%
    keywords: [NEWS]
    optIn: [sms, pin, merchant]
    plans: { weekly: { price: 2.50 EUR, every: weekly } }
    routes:
      cosmote: { provider: dizlee, shortCode: "54800" }
      vodafone: { provider: camara, smsProvider: smpp, shortCode: "54800", price: 1.99 EUR }
      nova:
        provider: easysms
        shortCode: "54800"
        optIn: [sms, provider_otp]
        providerSettings: { serviceId: 2 }

  # One small product for each of the other providers.
  cricket:
    merchant: acme
    provider: ideabiz
    shortCode: "87798"
    keywords: [JOIN]
    optIn: [sms, provider_otp, carrier]
    purchases: true
    plans: { daily: { price: 5 LKR, every: daily } }
  recipes:
    merchant: acme
    provider: airpay
    optIn: [provider_otp, carrier]
    plans: { daily: { price: 0.300 OMR, every: daily } }
  comics:
    merchant: acme
    provider: triyakom
    optIn: [provider_otp, carrier]
    purchases: true
    plans: { daily: { price: 1110 IDR, every: daily } }
  football:
    merchant: acme
    provider: tpay
    shortCode: "5030"
    optIn: [provider_otp, carrier]
    plans: { daily: { price: 3 EGP, every: daily, providerSettings: { subscriptionPlanId: 40 } } }
  fitness:
    merchant: acme
    provider: messagecloud
    senders: [Fitness]
    optIn: [checkout, carrier]
    providerSettings: { returnUrl: "https://acme.example/welcome" }
    plans: { weekly: { price: 4.50 EUR, every: weekly } }
  horoscope:
    merchant: acme
    provider: easysms
    shortCode: "54600"
    keywords: [JOIN]
    optIn: [sms, provider_otp, invitation]
    providerSettings: { serviceId: 1 }
    texts: { en: { goodbye: false } }
    plans: { weekly: { price: 2.50 EUR, every: weekly } }
  music:
    merchant: acme
    provider: camara
    smsProvider: smpp
    shortCode: "54700"
    keywords: [JOIN]
    optIn: [sms, pin, merchant]
    purchases: true
    plans: { weekly: { price: 1.99 EUR, every: weekly } }
  arcade:
    merchant: acme
    provider: wallet
    optIn: [merchant]
    purchases: true
    plans: { weekly: { price: 2 EUR, every: weekly } }

# The hosted pages: /join/music, checkout links and /my. Leave this out if you have your own.
portal:
  url: ${AIRTOLL_PORTAL_URL:-http://127.0.0.1:8082}
  merchants:
    acme: { contact: help@acme.example, colour: "#5b21b6" }
  products:
    music:
      wording:
        en: { headline: Music without ads, description: Every song and playlist on your phone. }
    cricket: {}
    football: {}

providers:
  dizlee:
    adapter: dizlee
    market: gr
    revenueShare: 30%
    settings:
      baseUrl: ${DIZLEE_URL:-http://127.0.0.1:8091}
      apiKey: ${DIZLEE_API_KEY:-dizlee-api-key}
      authKey: ${DIZLEE_AUTH_KEY:-dizlee-auth-key}
      merchantCode: ATL
      merchantId: acme
    shortCodes:
      "54321": { ratio: "1:2", ratioPerSubscriber: true }

  ideabiz:
    adapter: ideabiz
    market: lk
    revenueShare: 30%
    addedTax: 25%
    settings:
      baseUrl: ${IDEABIZ_URL:-http://127.0.0.1:8092}
      consumerKey: ${IDEABIZ_CONSUMER_KEY:-ideabiz-key}
      consumerSecret: ${IDEABIZ_CONSUMER_SECRET:-ideabiz-secret}
      username: ideabiz-user
      password: ${IDEABIZ_PASSWORD:-ideabiz-password}
    callbacks:
      urlSecret: ${IDEABIZ_URL_SECRET:-ideabiz-url-secret}

  airpay:
    adapter: airpay
    market: om
    revenueShare: 45%
    settings:
      baseUrl: ${AIRPAY_URL:-http://127.0.0.1:8093}
      apiKey: ${AIRPAY_API_KEY:-airpay-api-key}
      channel: web
      telco: omantel
    callbacks:
      urlSecret: ${AIRPAY_URL_SECRET:-airpay-url-secret}

  triyakom:
    adapter: triyakom
    market: id
    revenueShare: 40%
    settings:
      baseUrl: ${TRIYAKOM_URL:-http://127.0.0.1:8094}
      partnerId: triyakom-partner
      apiKey: ${TRIYAKOM_API_KEY:-triyakom-api-key}
      secret: ${TRIYAKOM_SECRET:-triyakom-hmac-secret}
      paymentMethod: XL

  tpay:
    adapter: tpay
    market: eg
    revenueShare: 40%
    settings:
      baseUrl: ${TPAY_URL:-http://127.0.0.1:8095}
      publicKey: ${TPAY_PUBLIC_KEY:-tpay-public-key}
      privateKey: ${TPAY_PRIVATE_KEY:-tpay-private-key}
      operatorCode: "60201"
      catalogName: catalog

  messagecloud:
    adapter: messagecloud
    market: ie
    revenueShare: 25%
    settings:
      baseUrl: ${MESSAGECLOUD_URL:-http://127.0.0.1:8096}
      campaignName: airtoll
      apiKey: ${MESSAGECLOUD_API_KEY:-messagecloud-api-key}
    callbacks:
      urlSecret: ${MESSAGECLOUD_URL_SECRET:-messagecloud-url-secret}

  easysms:
    adapter: easysms
    market: gr
    revenueShare: 40%
    revenueShareByNetwork: { nova: 42.5% }
    settings:
      baseUrl: ${EASYSMS_URL:-http://127.0.0.1:8097}
      apiKey: ${EASYSMS_API_KEY:-easysms-api-key}
    callbacks:
      urlSecret: ${EASYSMS_URL_SECRET:-easysms-url-secret}

  camara:
    adapter: camara
    market: gr
    revenueShare: 20%
    settings:
      baseUrl: ${CAMARA_URL:-http://127.0.0.1:8098}
      clientId: camara-client
      clientSecret: ${CAMARA_CLIENT_SECRET:-camara-secret}
      callbackToken: ${CAMARA_CALLBACK_TOKEN:-camara-callback-token}

  smpp:
    adapter: smpp
    market: gr
    revenueShare: 35%
    settings:
      host: 127.0.0.1
      port: ${SMPP_PORT:-8099}
      systemId: airtoll
      password: ${SMPP_PASSWORD:-smpp-pwd}
    shortCodes:
      "54700": {}

  # Balances that Airtoll keeps itself. It needs no simulator.
  wallet:
    adapter: wallet
    market: gr
    settings:
      balanceTypes: [{ name: bonus }, { name: cash }]
      namedEvents: [{ class: game, name: life, price: 0.20 EUR }]
